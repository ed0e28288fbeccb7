package main

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/experiment"
	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/internal/study"
)

// liveFlags are those of run, and the two that make a sweep use them.
type liveFlags struct {
	*sendFlags
	live bool
	runs int
}

func addLiveFlags(cmd *cobra.Command) *liveFlags {
	f := &liveFlags{sendFlags: addSendFlags(cmd)}
	f.addSinkFlags(cmd)
	f.addTestbedFlags(cmd)
	cmd.Flags().Lookup("out").Usage = "keep the points and the live runs in `DIR`"
	cmd.Flags().BoolVar(&f.live, "live", false, "also measure each point, as run does")
	cmd.Flags().IntVar(&f.runs, "runs", 1, "measure each point `N` times")
	return f
}

// load returns the scenario, and how to measure its points if --live is given.
func (f *liveFlags) load(cmd *cobra.Command, args []string) (*configs.Scenario, *study.Live, error) {
	var testbed []string
	for _, name := range slices.Concat([]string{"sink", "runs", "ipv6"}, testbedFlags, remoteFlags) {
		if flag := cmd.Flags().Lookup(name); flag.Changed && !f.live {
			return nil, nil, fmt.Errorf("--%s needs --live", name)
		} else if flag.Changed && name != "runs" {
			testbed = append(testbed, fmt.Sprintf("--%s=%s", name, flag.Value))
		}
	}
	options, err := f.options(cmd, args)
	if err != nil || !f.live {
		return options.Scenario, nil, err
	}
	if options.RouterScript != "" {
		script, err := os.ReadFile(options.RouterScript)
		if err != nil {
			return nil, nil, err
		}
		testbed = append(testbed, fmt.Sprintf("(script %.8x)", sha256.Sum256(script)))
	}
	measure := func(ctx context.Context, scenario *configs.Scenario, dir string) (*analyze.Result, error) {
		progress := newRunProgress(cmd.ErrOrStderr(), scenario)
		defer progress.clear()
		options.Scenario, options.Out, options.Command, options.Progress = scenario, dir, os.Args[1:], progress.show
		if _, err := experiment.Run(ctx, options); err != nil || ctx.Err() != nil {
			return nil, errors.Join(err, ctx.Err())
		}
		result, err := analyze.Run(ctx, dir)
		if err != nil {
			return nil, err
		}
		return result, report.Save(dir, result)
	}
	return options.Scenario, &study.Live{Runs: f.runs, Testbed: strings.Join(testbed, " "), Measure: measure}, nil
}
