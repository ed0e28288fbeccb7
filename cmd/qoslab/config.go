package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
)

func init() { commands = append(commands, newConfigCommand) }

func newConfigCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "config",
		GroupID: groupSetup,
		Short:   "Turn a scenario into a router configuration, and back",
		Example: `  qoslab config render llq --format ios-mqc
  qoslab config import running-config.txt --out office.yaml
  qoslab config show office.yaml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newConfigRenderCommand(), newConfigImportCommand(), newConfigShowCommand(), newConfigSchemaCommand())
	return cmd
}

func newConfigShowCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "show [SCENARIO]",
		Short: "Check a scenario and print it as it is understood",
		Long: `Show checks a scenario, and prints it with its defaults spelled out and its
rates in bit/s.`,
		Example: `  qoslab config show office.yaml
  qoslab config show poisson --set load=0.9 > busy.yaml`,
		Args: cobra.MaximumNArgs(1),
	}
	overrides := addScenarioFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, err := overrides.load(args)
		if err != nil {
			return err
		}
		_, err = cmd.OutOrStdout().Write(scenario.YAML())
		return err
	}
	return cmd
}

func newConfigSchemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of scenarios, for an editor",
		Long: `Schema prints a JSON Schema for an editor to complete and check scenarios with.
Most editors find it through this comment in the scenario:

  # yaml-language-server: $schema=scenario.schema.json`,
		Example: "  qoslab config schema > scenario.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := cmd.OutOrStdout().Write(configs.Schema())
			return err
		},
	}
}
