package main

import (
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/clockwatch"
)

func init() { commands = append(commands, newSyncCommand) }

func newSyncCommand() *cobra.Command {
	var options clockwatch.Options
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "sync HOST[:PORT]",
		GroupID: groupMeasure,
		Short:   "Measure another host's clock against this one's",
		Long: `Sync asks an NTP server for its time, and shows its offset, drift and steps with
their error bounds. It sets no clock.

A qoslab sink answers NTP on UDP at the number of its control port, 7123 unless
told otherwise. A bare host means an NTP server at port 123. For a server that
is not your own, use an --interval of 2s or more.`,
		Example: `  qoslab sync 192.0.2.7:7123                 a sink
  qoslab sync 192.0.2.1 --duration 1m        the lab's NTP server
  qoslab sync [2001:db8::7]:7123 --source 2001:db8::5 --json`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("name one host to ask, such as 192.0.2.7:7123 (see 'qoslab sync --help')")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Server = args[0]
			result, err := clockwatch.Watch(cmd.Context(), options)
			if err != nil {
				return err
			}
			return printResult(cmd, asJSON, result, clockwatch.Text)
		},
	}
	cmd.Flags().DurationVar(&options.Duration, "duration", 3*time.Second, "how long to watch the clock")
	cmd.Flags().DurationVar(&options.Interval, "interval", 100*time.Millisecond, "time between exchanges")
	cmd.Flags().StringVar(&options.Source, "source", "", "local `address` to ask from")
	addJSONFlag(cmd, &asJSON)
	return cmd
}
