package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/poisson"
)

func init() { solveCommands = append(solveCommands, newSolvePoissonCommand) }

func newSolvePoissonCommand() *cobra.Command {
	var (
		arrivalRate []float64
		linkFlags   linkFlags
		asJSON      bool
	)
	cmd := &cobra.Command{
		Use:   "poisson",
		Short: "Poisson traffic under priority or FIFO, with or without limits",
		Long: `Exact mean wait, loss and quantiles of the wait for Poisson traffic. Queue
limits are solved for FIFO and for two priority classes. For three to eight,
Cobham's formula leaves them out, and the result says if that matters.`,
		Example: `  qoslab solve poisson --arrival-rate 600,1200 --service-rate 2500
  qoslab solve poisson --arrival-rate 600,1200 --service-rate 2500 \
      --service fixed --queue-limit 10,20`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			link, err := linkFlags.link(max(len(arrivalRate), linkFlags.length()))
			if err != nil {
				return err
			}
			rates, err := perClass("arrival-rate", arrivalRate, len(link.Classes))
			if err != nil {
				return err
			}
			for i, rate := range rates {
				link.Classes[i].ArrivalRate = rate
			}
			result, err := poisson.Solve(cmd.Context(), link, linkFlags.options)
			if err != nil {
				return err
			}
			if err := noFigures(result.Classes); err != nil {
				return err
			}
			return printResult(cmd, asJSON, result, report.Poisson)
		},
	}
	cmd.Flags().Float64SliceVar(&arrivalRate, "arrival-rate", nil, "each class's `RATE` in packets per second")
	requireFlags(cmd, "arrival-rate")
	linkFlags.add(cmd)
	addJSONFlag(cmd, &asJSON)
	return cmd
}
