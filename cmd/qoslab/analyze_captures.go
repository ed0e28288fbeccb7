package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/capture"
)

func init() { inputHooks = append(inputHooks, addCaptureInputs) }

// captureOnlyFlags mean nothing to a saved run.
var captureOnlyFlags = []string{"scenario", "save", "clocks", "max-delay", "filter", "by", "class"}

// addCaptureInputs lets analyze and check take two captures in place of a run.
// The other commands work on what --save keeps.
func addCaptureInputs(cmd *cobra.Command) runInputs {
	if name := cmd.Name(); name != "analyze" && name != "check" {
		return func([]string) ([]string, func(), error) { return nil, nil, nil }
	}
	var options capture.Options
	var scenario string
	flags := cmd.Flags()
	flags.StringVar(&options.Ingress, "ingress", "", "in place of a run, a `CAPTURE` from before the router")
	flags.StringVar(&options.Egress, "egress", "", "and a `CAPTURE` from behind it")
	flags.StringVar(&scenario, "scenario", "", "the `SCENARIO` that declares the captures' router")
	flags.StringVar(&options.Out, "save", "", "keep the matched packets as a run in a new `DIR`")
	flags.StringVar((*string)(&options.Clocks), "clocks", "", "the captures' `CLOCKS` are the same, or separate")
	flags.DurationVar(&options.MaxDelay, "max-delay", 0, "a captured packet is lost after this `TIME`")
	classes := addClassFlags(cmd)
	cmd.MarkFlagsRequiredTogether("ingress", "egress")
	cmd.Example += fmt.Sprintf("\n  qoslab %s --ingress in.pcap --egress out.pcap --scenario router.yaml", cmd.Name())

	return func(args []string) (paths []string, cleanup func(), err error) {
		if options.Ingress == "" {
			for _, name := range captureOnlyFlags {
				if flags.Changed(name) {
					return nil, nil, fmt.Errorf("--%s applies to captures: give --ingress and --egress", name)
				}
			}
			return nil, nil, nil
		}
		if len(args) > 0 {
			return nil, nil, errors.New("give a run or two captures, not both; a scenario goes after --scenario")
		}
		options.Filter, options.Command = classes.filter, os.Args[1:]
		if options.By, options.Classes, err = classes.parse(); err != nil {
			return nil, nil, err
		}
		if scenario != "" {
			if options.Scenario, err = configs.Load(scenario); err != nil {
				return nil, nil, err
			}
		}
		cleanup = func() {}
		if options.Out == "" {
			if options.Out, err = os.MkdirTemp("", "qoslab-captures"); err != nil {
				return nil, nil, err
			}
			cleanup = func() { _ = os.RemoveAll(options.Out) }
		}
		dir, err := capture.Import(cmd.Context(), options)
		if err != nil {
			cleanup()
			return nil, nil, err
		}
		return []string{dir}, cleanup, nil
	}
}
