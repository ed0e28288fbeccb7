package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newCheckCommand) }

func newCheckCommand() *cobra.Command {
	var asJSON bool
	var junit string
	cmd := &cobra.Command{
		Use:     "check RUN...",
		Short:   "Test whether the router does what the scenario declares",
		GroupID: groupResults,
		Long: `Check works out from a run's packets what the router really does: its scheduler,
rate, overhead, burst, queue limits, policers, transmit ring and marking. It
tests that, and each class's 'expect:' bounds, against the run's scenario, and
gives the evidence and the likely fix for each fault.

A run that cannot tell is inconclusive, and the result says what to change.
The probe preset decides most questions within seconds.

Exit status: 0 pass, 1 fail, 2 error, 3 inconclusive.`,
		Example: `  qoslab run probe --router-script qos.sh --out probed
  qoslab check probed
  qoslab check probed --json
  qoslab check probed --junit qos.xml     also write a report for CI`,
	}
	addJSONFlag(cmd, &asJSON)
	addJUnitFlag(cmd, &junit)
	inputs := addRunInputs(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		paths, cleanup, err := inputs(args)
		if err != nil {
			return err
		}
		defer cleanup()
		result, err := analyze.Check(cmd.Context(), paths...)
		if err != nil {
			return err
		}
		return printCheck(cmd, result, asJSON, junit)
	}
	return cmd
}

func addJUnitFlag(cmd *cobra.Command, path *string) {
	cmd.Flags().StringVar(path, "junit", "", "write the check as JUnit XML to `FILE` (- for stdout)")
}

// printCheck writes a check's result, and returns its exit status.
func printCheck(cmd *cobra.Command, result *analyze.CheckResult, asJSON bool, junit string) error {
	text := report.Check
	if junit == "-" {
		if asJSON {
			return errors.New("--json and --junit - both want standard output: give --junit a file")
		}
		text, junit = report.JUnit, ""
	}
	if err := printResult(cmd, asJSON, result, text); err != nil {
		return err
	}
	return finishCheck(result, junit)
}

// finishCheck writes the JUnit file, if one is named, and returns the check's exit status.
func finishCheck(result *analyze.CheckResult, junit string) error {
	if junit != "" {
		var text bytes.Buffer
		if err := errors.Join(report.JUnit(&text, result), os.WriteFile(junit, text.Bytes(), 0o644)); err != nil {
			return fmt.Errorf("cannot write the JUnit report: %w", err)
		}
	}
	switch result.Verdict {
	case analyze.Fail:
		return exitFailed
	case analyze.Inconclusive:
		return exitInconclusive
	}
	return nil
}
