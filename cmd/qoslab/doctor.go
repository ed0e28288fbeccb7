package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/doctor"
)

func init() { commands = append(commands, newDoctorCommand) }

func newDoctorCommand() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "doctor",
		GroupID: groupMeasure,
		Short:   "Say what this host can do, and how to mend what it lacks",
		Long: `Doctor tries namespaces, kernel queues, the tools of router scripts, timestamps,
DSCP marks, socket buffers and pacing, and says how to mend each lack. It
changes no setting, and sends only to loopback and within namespaces of its own.

Run it as the user who will measure. The status is 1 only if neither built-in
router can run.`,
		Example: `  qoslab doctor
  qoslab doctor --json`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			result, err := doctor.Examine(cmd.Context())
			if err == nil {
				err = printResult(cmd, asJSON, result, doctor.Text)
			}
			if err == nil && result.Router == "" {
				return exitFailed
			}
			return err
		},
	}
	addJSONFlag(cmd, &asJSON)
	return cmd
}
