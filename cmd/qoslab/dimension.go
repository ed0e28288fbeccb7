package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/dimension"
	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newDimensionCommand) }

func newDimensionCommand() *cobra.Command {
	var (
		question dimension.Question
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:     "dimension [SCENARIO]",
		GroupID: groupTheory,
		Short:   "Find the largest load, or the least rate or queues, within bounds",
		Long: `Find the largest load, the smallest link rate or the smallest queue limits that
keep every class within its bounds, and say which bound binds. It uses the best
model for the scenario, and simulates where none fits.

Without --bound, the scenario's expect: sections apply. A bound is one of

  voice.mean=1ms        the mean wait
  voice.p99=5ms         a percentile of the wait
  voice.over:5ms=1e-6   the share of the packets that wait longer than this
  voice.loss=0.1%       the share that is lost

Without a class's name it holds for every class. A time may be given in packet
times, such as 9slots.

Exit status: 0 found, 1 nothing meets the bounds, 2 error, 3 inconclusive.`,
		Example: `  qoslab dimension --bound voice.p99=2ms --bound data.loss=0.1%
  qoslab dimension poisson --find rate --bound mean=500us
  qoslab dimension --find queue-limits --bound loss=0.1%`,
		Args: cobra.MaximumNArgs(1),
	}
	flags := cmd.Flags()
	flags.StringVar((*string)(&question.Find), "find", string(dimension.Load), "`WHAT`: load, rate or queue-limits")
	flags.StringArrayVar(&question.Bounds, "bound", nil, "a `BOUND` to meet; repeat it for more")
	flags.StringVar(&question.Class, "class", "", "vary the load of this `CLASS` alone")
	flags.StringVar(&question.Method, "model", "", "use this `MODEL`, or \"simulation\", whatever fits")
	scenarioFlags := addScenarioFlags(cmd)
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, err := scenarioFlags.load(args)
		if err != nil {
			return err
		}
		question.OnSimulate = func() { fmt.Fprintln(cmd.ErrOrStderr(), "Simulating each step of the search...") }
		answer, err := dimension.Solve(cmd.Context(), scenario, question)
		if err != nil {
			return err
		}
		if err := printResult(cmd, asJSON, answer, report.Dimension); err != nil {
			return err
		}
		switch answer.Verdict {
		case dimension.Infeasible:
			return exitFailed
		case dimension.Inconclusive:
			return exitInconclusive
		}
		return nil
	}
	return cmd
}
