package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/experiment"
	"github.com/qoslab/qoslab/internal/present"
)

func init() { commands = append(commands, newFetchCommand) }

func newFetchCommand() *cobra.Command {
	var remote experiment.Remote
	var tokenFile string
	cmd := &cobra.Command{
		Use:     "fetch RUN",
		Short:   "Get a run's records from its sink again",
		GroupID: groupResults,
		Long: `Fetch copies the sink's records into a run directory. Use it after the sender
or the sink was killed, the control link was cut, or the copy was damaged.
A sink that was restarted with the same --dir still has them.`,
		Example: `  qoslab fetch before
  qoslab fetch before --sink 192.0.2.21   the sink has a new address`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if remote.Secret, err = control.LoadSecret(tokenFile); err != nil {
				return err
			}
			if err := experiment.Fetch(cmd.Context(), args[0], remote); err != nil {
				return err
			}
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "Fetched the sink's records. Next: qoslab analyze %s\n", present.ShellWord(args[0]))
			return err
		},
	}
	cmd.Flags().StringVar(&remote.Control, "sink", "", "the sink's `HOST[:PORT]` (default: the run's)")
	addTokenFlag(cmd, &tokenFile)
	return cmd
}
