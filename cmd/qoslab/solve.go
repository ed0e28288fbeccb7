package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// solveCommands holds a constructor from each model's file.
var solveCommands []func() *cobra.Command

func init() { commands = append(commands, newSolveCommand) }

func newSolveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "solve MODEL",
		GroupID: groupTheory,
		Short:   "Solve one queueing model from its own parameters",
		Long: `Solve one queueing model from its own parameters, without a scenario.

A list such as 8,50 has one value for each class, the highest priority first.
To have the models picked for a scenario, use 'qoslab predict'.`,
		Example: `  qoslab solve poisson --arrival-rate 600,1200 --service-rate 2500
  qoslab solve hol --inlets 16 --load 0.4,0.4`,
		// Without these two, cobra answers an unknown model with its help and status 0.
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	for _, newCommand := range solveCommands {
		model := newCommand()
		model.Args = cobra.NoArgs
		model.Flags().SortFlags = false
		// The help shows a list's default as it is typed, and an empty one not at all.
		model.Flags().VisitAll(func(flag *pflag.Flag) {
			if list, ok := strings.CutPrefix(flag.DefValue, "["); ok && flag.Value.Type() == "float64Slice" {
				flag.DefValue = strings.TrimSuffix(list, "]")
			}
		})
		cmd.AddCommand(model)
	}
	return cmd
}

// requireFlags makes cobra refuse a command line that lacks one of the flags.
func requireFlags(cmd *cobra.Command, names ...string) {
	for _, name := range names {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

// perClass returns a list flag's value for each class. A single value stands for all of them.
func perClass[Value any](flag string, values []Value, classes int) ([]Value, error) {
	if len(values) != 1 && len(values) != classes {
		return nil, fmt.Errorf("--%s has %d values: give one for each of the %d classes, or one for all",
			flag, len(values), classes)
	}
	all := make([]Value, classes)
	for i := range all {
		all[i] = values[i%len(values)]
	}
	return all, nil
}
