package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newSendCommand) }

func newSendCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "send [SCENARIO] --to HOST",
		Short:   "Send traffic to a sink that has no control channel",
		GroupID: groupMeasure,
		Long: `Send is for a path that carries nothing but the test traffic, or only one way.
Start 'qoslab sink --offline' on the far host first. Afterwards, copy the file
that it wrote to this host and give both to 'qoslab analyze'.

Without --ntp-server or --trust-clocks, the drift between the clocks is taken
from the lower envelope of the delays. That gives the waits, but not the offset.`,
		Example: `  qoslab send lab.yaml --to 192.0.2.20 --out sent
  qoslab analyze sent --received 3f9c1d2ab4e07a61.qrec`,
		Args: cobra.MaximumNArgs(1),
	}
	addJSONFlag(cmd, &asJSON)
	flags := addSendFlags(cmd)
	cmd.Flags().StringVar(&flags.remote.Data, "to", "", "the sink's `HOST`")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if flags.remote.Data == "" {
			return errors.New("name the sink's host with --to")
		}
		dir, failure := flags.run(cmd, args)
		if dir == "" {
			return failure
		}
		summary, err := report.SummarizeSend(dir)
		if err != nil {
			return errors.Join(failure, err)
		}
		return errors.Join(printResult(cmd, asJSON, summary, report.Send), failure)
	}
	return cmd
}
