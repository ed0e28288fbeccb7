package main

import (
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"
)

// runInputs turns a command's arguments into the paths that analyze.Run takes.
// cleanup removes what was made for the occasion, and may be called twice.
type runInputs func(args []string) (paths []string, cleanup func(), err error)

// inputHooks add further ways to name a run. Each adds its flags to the command,
// and its runInputs returns no paths unless those flags were given.
var inputHooks []func(*cobra.Command) runInputs

// addRunInputs adds the flags of a command that works on saved runs.
func addRunInputs(cmd *cobra.Command) runInputs {
	received := cmd.Flags().StringArray("received", nil, "`FILE` that an offline sink wrote, or its directory")
	var hooks []runInputs
	for _, addHook := range inputHooks {
		hooks = append(hooks, addHook(cmd))
	}
	return func(args []string) ([]string, func(), error) {
		for _, hook := range hooks {
			if paths, cleanup, err := hook(args); err != nil || len(paths) > 0 {
				return paths, cleanup, err
			}
		}
		if len(args) == 0 {
			return nil, nil, fmt.Errorf("name the directory that 'qoslab run' or 'qoslab send' wrote (see '%s --help')", cmd.CommandPath())
		}
		return slices.Concat(args, *received), func() {}, nil
	}
}

// existing cleans up, and returns the paths if they outlive that, so that no
// next command is offered for a run that is gone.
func existing(paths []string, cleanup func()) []string {
	cleanup()
	if _, err := os.Stat(paths[0]); err != nil {
		return nil
	}
	return paths
}
