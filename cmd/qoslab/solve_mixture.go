package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/mixture"
)

func init() { solveCommands = append(solveCommands, newSolveMixtureCommand) }

func newSolveMixtureCommand() *cobra.Command {
	var (
		sessions  sessionFlags
		linkFlags linkFlags
		asJSON    bool
	)
	cmd := &cobra.Command{
		Use:   "mixture",
		Short: "Self-similar sessions, as a mix of Poisson queues",
		Long: `Mean wait, loss and quantiles of the wait for self-similar session traffic. It
solves the Poisson queue for each number of live sessions and averages them.
That is close to the truth while sessions are much longer than a queue's memory.

A session rate of 0 makes a class plain Poisson traffic at its packet rate.`,
		Example: `  qoslab solve mixture --hurst 0.75 --session-rate 8,50 --packet-rate 50,8 \
      --service-rate 2500 --queue-limit 10 --service fixed`,
		RunE: func(cmd *cobra.Command, _ []string) error {
			classes, err := sessions.expand(linkFlags.length())
			if err != nil {
				return err
			}
			plain, err := linkFlags.link(classes)
			if err != nil {
				return err
			}
			link := mixture.Link{FIFO: plain.FIFO, Buffer: plain.Buffer}
			for i, class := range plain.Classes {
				link.Classes = append(link.Classes, mixture.Class{
					Hurst: sessions.hurst[i], SessionRate: sessions.sessionRate[i], PacketRate: sessions.packetRate[i],
					MinSession: sessions.minSession[i], Service: class.Service, QueueLimit: class.QueueLimit,
				})
			}
			result, err := mixture.Solve(cmd.Context(), link, linkFlags.options)
			if err != nil {
				return err
			}
			if err := noFigures(result.Classes); err != nil {
				return err
			}
			return printResult(cmd, asJSON, result, report.Mixture)
		},
	}
	sessions.add(cmd)
	linkFlags.add(cmd)
	addJSONFlag(cmd, &asJSON)
	return cmd
}
