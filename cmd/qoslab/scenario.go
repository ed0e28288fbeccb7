package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
)

// scenarioFlags are the overrides that every command with a SCENARIO argument takes.
type scenarioFlags struct {
	duration, seed string
	settings       []string
}

// addScenarioFlags adds --duration, --seed and --set, and completes the first argument as a scenario.
func addScenarioFlags(cmd *cobra.Command) *scenarioFlags {
	flags := addSetFlag(cmd)
	cmd.Flags().StringVar(&flags.duration, "duration", "", "how long the traffic lasts, a `TIME` such as 60s")
	cmd.Flags().StringVar(&flags.seed, "seed", "", "the `NUMBER` that the random traffic is drawn from")
	return flags
}

// addSetFlag is addScenarioFlags for a command that draws no traffic.
func addSetFlag(cmd *cobra.Command) *scenarioFlags {
	flags := &scenarioFlags{}
	cmd.Flags().StringArrayVar(&flags.settings, "set", nil, "change a scenario's `KEY=VALUE`, such as load=0.8")
	cmd.ValidArgsFunction = completeScenario
	return flags
}

// load reads the scenario that the first argument names, or the default preset, with the overrides.
func (f *scenarioFlags) load(args []string) (*configs.Scenario, error) {
	name := configs.DefaultPreset
	if len(args) > 0 {
		name = args[0]
	}
	scenario, err := configs.Load(name)
	if err != nil {
		return nil, err
	}
	var settings [][2]string
	for _, setting := range f.settings {
		// The first sign may be part of a class's name.
		split := strings.LastIndex(setting, "=")
		if split < 1 {
			return nil, fmt.Errorf("--set takes KEY=VALUE, such as router.rate=10Mbit, not %q", setting)
		}
		settings = append(settings, [2]string{setting[:split], setting[split+1:]})
	}
	for _, setting := range [][2]string{{"duration", f.duration}, {"seed", f.seed}} {
		if setting[1] != "" {
			settings = append(settings, setting)
		}
	}
	if len(settings) == 0 {
		return scenario, nil
	}
	return scenario.SetAll(settings...)
}

// completeScenario offers the presets, and leaves it to the shell to offer files if none fits.
func completeScenario(_ *cobra.Command, args []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	if len(args) > 0 {
		return nil, cobra.ShellCompDirectiveDefault
	}
	var names []cobra.Completion
	for _, preset := range configs.Presets() {
		if strings.HasPrefix(preset.Name, typed) {
			names = append(names, cobra.CompletionWithDesc(preset.Name, preset.Summary))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
