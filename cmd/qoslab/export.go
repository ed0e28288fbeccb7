package main

import (
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/qoslab/qoslab/internal/export"
	"github.com/qoslab/qoslab/internal/present"
)

func init() { commands = append(commands, newExportCommand) }

func newExportCommand() *cobra.Command {
	var formatName, out string
	var atSink, asJSON bool
	cmd := &cobra.Command{
		Use:     "export RUN...|SCENARIO",
		GroupID: groupResults,
		Short:   "Write each packet as CSV, Parquet or pcapng",
		Long: `Export writes one row for each packet of a run, lost ones included, with its
times, its wait and its wait in the replay.

Given a scenario or a preset, it writes the schedule and sends nothing. A trace
source or 'qoslab fit' can read that back.`,
		Example: `  qoslab export before > before.csv
  qoslab export before --out before.parquet
  qoslab export before --format pcapng | tcpdump -nr -
  qoslab export self-similar --duration 10m --out schedule.csv`,
		Args: cobra.MinimumNArgs(1),
	}
	cmd.Flags().StringVar(&formatName, "format", "", "the `FORMAT`: csv, parquet or pcapng (default: as the\nname after --out says, or csv)")
	cmd.Flags().StringVar(&out, "out", "", "write to a new `FILE` and not to standard output")
	cmd.Flags().BoolVar(&atSink, "at-sink", false, "make the pcapng show the packets as they arrived")
	addJSONFlag(cmd, &asJSON)
	inputs, overrides := addRunInputs(cmd), addScenarioFlags(cmd)

	chooseJob := func(args []string, format export.Format) (export.Job, error) {
		if info, err := os.Stat(args[0]); err == nil && info.IsDir() || len(args) > 1 {
			if overrides.duration != "" || overrides.seed != "" || overrides.settings != nil {
				return nil, fmt.Errorf("%s is a saved run, which --duration, --seed and --set cannot change", args[0])
			}
			paths, _, err := inputs(args)
			return export.Run(paths, format, atSink), err
		}
		if atSink {
			return nil, errors.New("--at-sink needs a run, since a schedule never arrives")
		}
		scenario, err := overrides.load(args)
		return export.Schedule(scenario, format), err
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		format, err := export.ChooseFormat(formatName, out)
		switch {
		case err != nil:
			return err
		case atSink && format != export.Pcapng:
			return errors.New("--at-sink is for pcapng; a table has both times")
		case out == "" && asJSON:
			return errors.New("--json describes the file that was written, so it needs --out")
		case out == "" && format != export.CSV && term.IsTerminal(int(os.Stdout.Fd())):
			return fmt.Errorf("%s is not text: name a file with --out", format)
		}
		job, err := chooseJob(args, format)
		if err != nil {
			return err
		}
		var summary export.Summary
		if out == "" {
			summary, err = job(cmd.Context(), cmd.OutOrStdout())
		} else {
			summary, err = job.ToFile(cmd.Context(), out)
		}
		for _, warning := range summary.Warnings {
			warn(cmd, warning)
		}
		if err != nil || out == "" {
			return err
		}
		return printResult(cmd, asJSON, summary, func(out io.Writer, s export.Summary) error {
			_, err := fmt.Fprintf(out, "Wrote %s packets to %s.\n", present.Count(s.Packets), s.File)
			return err
		})
	}
	return cmd
}
