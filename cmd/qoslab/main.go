// Command qoslab sends multi-class UDP traffic through a router's queues,
// measures the queueing delay and compares it with theory.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/version"
)

// exitStatus is returned by a command that has said all it has to say and only needs a status.
type exitStatus int

const (
	exitFailed       exitStatus = 1
	exitError        exitStatus = 2
	exitInconclusive exitStatus = 3
)

func (s exitStatus) Error() string { return fmt.Sprintf("exit status %d", int(s)) }

// The headings of the help page.
const (
	groupMeasure = "measure"
	groupResults = "results"
	groupTheory  = "theory"
	groupSetup   = "setup"
)

// commands holds a constructor from each command's file.
var commands []func() *cobra.Command

func main() { os.Exit(execute(os.Args[1:])) }

func execute(args []string) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// The first Ctrl-C asks for a result so far; the second one kills.
	context.AfterFunc(ctx, stop)

	root := newRootCommand()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if status, ok := errors.AsType[exitStatus](err); ok {
		return int(status)
	}
	fmt.Fprintln(os.Stderr, "qoslab:", err)
	return int(exitError)
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "qoslab",
		Short: "Measure a router's queues and set them beside queueing theory",
		Long: `qoslab sends UDP traffic in several classes through a router's queues, measures
each packet's one-way queueing delay, and says whether router and theory agree.

Exit status: 0 fine, 1 a check failed, 2 error, 3 inconclusive.`,
		Example: `  qoslab run                  measure the built-in testbed; needs no root
  qoslab init                 list the presets
  qoslab predict trains       the theory alone`,
		Version:       version.String(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.AddGroup(
		&cobra.Group{ID: groupMeasure, Title: "Measure:"},
		&cobra.Group{ID: groupResults, Title: "Work on a saved run:"},
		&cobra.Group{ID: groupTheory, Title: "Calculate, without sending packets:"},
		&cobra.Group{ID: groupSetup, Title: "Make scenarios and router configurations:"},
	)
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w (see '%s --help')", err, cmd.CommandPath())
	})
	for _, newCommand := range commands {
		root.AddCommand(newCommand())
	}
	return root
}
