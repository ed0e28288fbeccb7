package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/ssm1"
)

func init() { solveCommands = append(solveCommands, newSolveSSM1Command) }

func newSolveSSM1Command() *cobra.Command {
	var (
		sessions             sessionFlags
		serviceRate          []float64
		capacity, queueLimit []int
		asJSON               bool
	)
	cmd := &cobra.Command{
		Use:   "ssm1",
		Short: "Self-similar sessions, by the Markov chain of Iftikhar et al.",
		Long: `Mean wait and loss for one or two classes of self-similar session traffic, with
exponential service and finite priority queues. The published delay is the
figure of the paper's Table 1, and is of no other use. For the same traffic, the
model mixture comes closer to the truth.`,
		Example: `  qoslab solve ssm1 --hurst 0.75 --session-rate 8,50 --packet-rate 50,8 \
      --service-rate 2500 --capacity 10`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			link := ssm1.Link{LimitCountsService: len(capacity) > 0}
			limitFlag, limits := "queue-limit", queueLimit
			if link.LimitCountsService {
				limitFlag, limits = "capacity", capacity
			}
			classes, sessionErr := sessions.expand(len(serviceRate), len(limits))
			limits, limitErr := perClass(limitFlag, limits, classes)
			rates, rateErr := perClass("service-rate", serviceRate, classes)
			if err := errors.Join(sessionErr, limitErr, rateErr); err != nil {
				return err
			}
			for i := range classes {
				link.Classes = append(link.Classes, ssm1.Class{
					Hurst: sessions.hurst[i], SessionRate: sessions.sessionRate[i], PacketRate: sessions.packetRate[i],
					MinSession: sessions.minSession[i], ServiceRate: rates[i], Limit: limits[i],
				})
			}
			result, err := ssm1.Solve(cmd.Context(), link)
			if err != nil {
				return err
			}
			return printResult(cmd, asJSON, result, report.SSM1)
		},
	}
	sessions.add(cmd)
	cmd.Flags().Float64SliceVar(&serviceRate, "service-rate", nil, "the link's `RATE` in packets per second")
	cmd.Flags().IntSliceVar(&capacity, "capacity", nil, "`N` packets are held, with the one being sent")
	cmd.Flags().IntSliceVar(&queueLimit, "queue-limit", nil, "`N` packets may wait, as routers count")
	requireFlags(cmd, "service-rate")
	cmd.MarkFlagsOneRequired("capacity", "queue-limit")
	cmd.MarkFlagsMutuallyExclusive("capacity", "queue-limit")
	addJSONFlag(cmd, &asJSON)
	return cmd
}
