package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/stpq"
)

func init() { solveCommands = append(solveCommands, newSolveSTPQCommand) }

func newSolveSTPQCommand() *cobra.Command {
	var params stpq.Params
	var arrivalRates []float64
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "stpq",
		Short: "Two Poisson classes in one buffer, where the low one pushes out",
		Long: `Solve the space-time priority queue (Carballo-Lozano, Ayesta and Fiems).

Class 0, streaming, is served first. A packet of class 1, elastic, that finds
the shared buffer full takes the newest streaming packet's place, with the
push-out probability. Give one, or one for each number of waiting streaming
packets, from 1 to the buffer's size. Service is exponential.`,
		Example: `  qoslab solve stpq --buffer 10 --pushout 1 --arrival-rate 0.2,1 \
      --service-rate 1
  qoslab solve stpq --buffer 4 --pushout 0,0.5,1,1 --arrival-rate 500,2000 \
      --service-rate 2500 --states`,
	}
	flags := cmd.Flags()
	flags.IntVar(&params.Buffer, "buffer", 0, "waiting `packets`; the one in service is extra")
	flags.Float64SliceVar(&params.Pushout, "pushout", nil, "the push-out `probability`")
	flags.Float64SliceVar(&arrivalRates, "arrival-rate", nil, "packets per second, a `list`")
	flags.Float64Var(&params.ServiceRate, "service-rate", 0, "the link's `rate` in packets per second")
	flags.BoolVar(&params.States, "states", false, "also give the probability of every state")
	addJSONFlag(cmd, &asJSON)
	requireFlags(cmd, "buffer", "pushout", "arrival-rate", "service-rate")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		rates, err := perClass("arrival-rate", arrivalRates, 2)
		if err != nil {
			return err
		}
		params.StreamingRate, params.ElasticRate = rates[0], rates[1]
		result, err := stpq.Solve(params)
		if err != nil {
			return err
		}
		return printResult(cmd, asJSON, result, report.STPQ)
	}
	return cmd
}
