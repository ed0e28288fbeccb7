package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/internal/units"
)

func init() { commands = append(commands, newSimulateCommand) }

func newSimulateCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "simulate [SCENARIO]",
		GroupID: groupTheory,
		Short:   "Simulate a scenario's traffic through an ideal router",
		Long: `Simulate runs the scenario's traffic through an ideal router many times, on all
cores, and gives each class's wait and loss with confidence intervals. The same
seed gives the same result at any number of cores. Ctrl-C ends it with the
result so far.`,
		Example: `  qoslab simulate
  qoslab simulate poisson --set scheduler=fifo
  qoslab simulate self-similar --set hurst=0.9 --replications 5000
  qoslab simulate my-trace.yaml --duration 5min --json`,
		Args: cobra.MaximumNArgs(1),
	}
	scenarioFlags := addScenarioFlags(cmd)
	options := addSimulateFlags(cmd)
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, err := scenarioFlags.load(args)
		if err != nil {
			return err
		}
		bar := newShareBar("simulating")
		result, err := study.Simulate(cmd.Context(), scenario, *options, bar.set)
		bar.clear()
		if err != nil {
			return err
		}
		return printResult(cmd, asJSON, result, report.Simulation)
	}
	return cmd
}

func addSimulateFlags(cmd *cobra.Command) *study.SimulateOptions {
	options := &study.SimulateOptions{}
	flags := cmd.Flags()
	flags.IntVar(&options.Replications, "replications", 0, "simulate `N` runs (default: 30 million packets)")
	flags.Func("warmup", "uncounted `TIME` around a run (default: a tenth)", func(text string) error {
		warmup, err := units.ParseDuration(text)
		options.Warmup = &warmup
		return err
	})
	flags.Func("confidence", "the `LEVEL` of the intervals (default 95%)", func(text string) (err error) {
		options.Confidence, err = units.ParseShare(text)
		return err
	})
	flags.BoolVar(&options.Tail, "tail", false, "add the distribution of the waits to the JSON")
	return options
}
