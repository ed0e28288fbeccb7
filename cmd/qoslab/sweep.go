package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/internal/study"
)

func init() { commands = append(commands, newSweepCommand) }

func newSweepCommand() *cobra.Command {
	var (
		options       study.SweepOptions
		vary          []string
		plot          report.SweepPlot
		asJSON, asCSV bool
	)
	cmd := &cobra.Command{
		Use:     "sweep [SCENARIO] --vary KEY=VALUES",
		GroupID: groupTheory,
		Short:   "Vary a scenario; compare models, simulation and measurement",
		Long: `Sweep gives each class's wait and loss over the values of a scenario key, from
the models, from simulation and, with --live, from real packets.

KEY is any that --set takes. VALUES is a list (0.55,0.75,0.9), a range with a
step (0.1..0.9:0.1, 10..50Mbit:10) or a range with a factor (1..64:x2). Several
--vary give every combination. To resume an interrupted sweep, repeat the
command.`,
		Example: `  qoslab sweep poisson --vary load=0.1..0.9:0.1 --vary scheduler=priority,fifo
  qoslab sweep --vary queue_limit=2..32:x2 --csv > limits.csv
  qoslab sweep carballo --vary pushout=0..1:0.1 --plot pushout.pdf

  # Table 1 of Iftikhar et al.: model, simulation and testbed
  qoslab sweep iftikhar --vary hurst=0.55,0.75,0.9 --live`,
		Args: cobra.MaximumNArgs(1),
	}
	liveFlags := addLiveFlags(cmd)
	simulateOptions := addSimulateFlags(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&vary, "vary", nil, "a scenario's `KEY=VALUES` to go through")
	flags.StringSliceVar(&options.Models, "model", nil, "ask only the models of these `NAMES`")
	flags.BoolVar(&options.NoModels, "no-models", false, "leave out the models")
	flags.BoolVar(&options.NoSimulation, "no-simulation", false, "leave out the simulation")
	flags.BoolVar(&asCSV, "csv", false, "print the result as CSV")
	flags.StringVar(&plot.Path, "plot", "", "draw the curves in an svg, png, pdf or html `FILE`")
	flags.StringSliceVar(&plot.Panels, "panels", nil, "plot only these `NAMES`: wait, loss, p99, tail")
	addJSONFlag(cmd, &asJSON)
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	cmd.MarkFlagsMutuallyExclusive("model", "no-models")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, live, err := liveFlags.load(cmd, args)
		if err != nil {
			return err
		}
		options.Live, options.Dir = live, liveFlags.base.Out
		for _, text := range vary {
			axis, err := study.ParseAxis(text)
			if err != nil {
				return err
			}
			options.Axes = append(options.Axes, axis)
		}
		bar := newShareBar("sweeping")
		options.Simulate, options.Progress = *simulateOptions, bar.set
		if err := plot.Prepare(&options); err != nil {
			return err
		}
		options.Notify = func(sentence string) {
			bar.clear()
			fmt.Fprint(cmd.ErrOrStderr(), present.Wrap("", sentence))
		}
		result, err := study.Sweep(cmd.Context(), scenario, options)
		bar.clear()
		if result == nil || len(result.Points) == 0 {
			return err
		}
		text := report.Sweep
		if asCSV {
			text = report.SweepCSV
		}
		return errors.Join(err, printResult(cmd, asJSON, result, text), plot.Write(result))
	}
	return cmd
}
