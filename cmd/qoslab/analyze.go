package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newAnalyzeCommand) }

func newAnalyzeCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "analyze RUN...",
		Short:   "Print the result of a saved run again",
		GroupID: groupResults,
		Long: `Analyze reads a run directory and prints what 'qoslab run' printed: for each
class the measured wait and loss, the same packets replayed through an ideal
router, the queueing models, and whether they agree.

A run that was killed or damaged gives a result marked as partial. Several runs
whose senders shared one bottleneck and one sink are merged on the sink's clock,
with their classes matched by port.

The exit status is 0 whatever the verdict; 'qoslab check' is for scripts.`,
		Example: `  qoslab analyze before
  qoslab analyze before --json
  qoslab analyze sent --received 3f9c1d2ab4e07a61.qrec   join an offline sink
  qoslab analyze host-a host-b                           merge two senders`,
	}
	addJSONFlag(cmd, &asJSON)
	inputs := addRunInputs(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		paths, cleanup, err := inputs(args)
		if err != nil {
			return err
		}
		defer cleanup()
		result, err := analyze.Run(cmd.Context(), paths...)
		if err != nil {
			return err
		}
		if len(args) == 0 {
			result.Paths = existing(paths, cleanup)
		}
		return printResult(cmd, asJSON, result, report.Terminal)
	}
	return cmd
}
