package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver"
)

func init() { commands = append(commands, newPredictCommand) }

func newPredictCommand() *cobra.Command {
	var (
		options      solver.Options
		tail, asJSON bool
	)
	cmd := &cobra.Command{
		Use:     "predict [SCENARIO]",
		GroupID: groupTheory,
		Short:   "Say what queueing theory expects of a scenario",
		Long: `Pick the models that suit a scenario's traffic, and print the wait and loss that
each expects, the best model first. Each names the assumptions of its own that
the scenario breaks. The figures are long-run values; a short run scatters about
them. Where no model fits, use 'qoslab simulate'.`,
		Example: `  qoslab predict
  qoslab predict self-similar --set hurst=0.75 --model mixture
  qoslab predict lab.yaml --quantile 0.99,0.99999 --json`,
		Args: cobra.MaximumNArgs(1),
	}
	scenarioFlags := addSetFlag(cmd)
	cmd.Flags().StringSliceVar(&options.Models, "model", nil, "only these `MODELS`; see 'qoslab solve --help'")
	addQuantileFlag(cmd, &options.Quantiles)
	cmd.Flags().BoolVar(&tail, "tail", false, "add the wait's distribution to the JSON")
	addPatientFlag(cmd, &options.Patient)
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		options.NoTail = !tail
		if err := options.Validate(); err != nil {
			return err
		}
		scenario, err := scenarioFlags.load(args)
		if err != nil {
			return err
		}
		predictions := solver.PredictWith(cmd.Context(), scenario, options)
		if err := cmd.Context().Err(); err != nil {
			return err
		}
		return printResult(cmd, asJSON, report.NewForecast(scenario, predictions), report.Predictions)
	}
	return cmd
}
