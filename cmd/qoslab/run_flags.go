package main

import (
	"context"
	"fmt"
	"net/netip"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/experiment"
	"github.com/qoslab/qoslab/ntpsync"
)

// Flags that make sense only with a remote sink, and only without one.
var (
	remoteFlags  = []string{"data", "source", "interface", "token-file", "ntp-server", "trust-clocks", "no-ntp"}
	testbedFlags = []string{"router", "router-script", "clock-offset", "clock-drift", "clock-step", "clock-step-at"}
)

// sendFlags are the flags of run and send.
type sendFlags struct {
	scenario  *scenarioFlags
	base      experiment.Options
	remote    experiment.Remote
	tokenFile string
}

func addSendFlags(cmd *cobra.Command) *sendFlags {
	f, flags := &sendFlags{scenario: addScenarioFlags(cmd)}, cmd.Flags()
	flags.StringVar(&f.base.Out, "out", "", "the new run's `DIR` (default: under runs/)")
	flags.BoolVar(&f.base.IPv6, "ipv6", false, "use IPv6 on the testbed, and for host names")
	flags.TextVar(&f.remote.Source, "source", netip.Addr{}, "send from this `ADDRESS`")
	flags.StringVar(&f.remote.Device, "interface", "", "send from the interface of this `NAME`")
	flags.StringVar(&f.remote.NTPServer, "ntp-server", "", "the NTP `SERVER` that the sink asks too")
	flags.DurationVar(&f.remote.TrustClocks, "trust-clocks", 0, "PTP or chrony keeps the clocks within `TIME`")
	cmd.MarkFlagsMutuallyExclusive("ntp-server", "trust-clocks")
	return f
}

func (f *sendFlags) addSinkFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.remote.Control, "sink", "", "measure the path to the sink at `HOST[:PORT]`")
	flags.StringVar(&f.remote.Data, "data", "", "send data to this other `ADDRESS` of the sink")
	flags.BoolVar(&f.remote.NoNTP, "no-ntp", false, "take the clocks' drift from the delays alone")
	addTokenFlag(cmd, &f.tokenFile)
	cmd.MarkFlagsMutuallyExclusive("ntp-server", "trust-clocks", "no-ntp")
}

func (f *sendFlags) addTestbedFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar((*string)(&f.base.Router), "router", "", "the built-in router's `KIND`: tc or soft")
	flags.StringVar(&f.base.RouterScript, "router-script", "", "set the router up with this `FILE`; it gets $DEV")
	_ = cmd.RegisterFlagCompletionFunc("router", cobra.FixedCompletions([]string{"tc", "soft"}, cobra.ShellCompDirectiveNoFileComp))
	addWrongClockFlags(cmd, &f.base.SinkClock)
}

func addTokenFlag(cmd *cobra.Command, file *string) {
	cmd.Flags().StringVar(file, "token-file", "", "read the secret from `FILE`, not $"+control.SecretVariable)
}

func addWrongClockFlags(cmd *cobra.Command, clock *ntpsync.WrongClock) {
	flags := cmd.Flags()
	flags.DurationVar(&clock.Offset, "clock-offset", 0, "make the sink's clock wrong by `TIME`")
	flags.Float64Var(&clock.DriftPPM, "clock-drift", 0, "make the sink's clock fast by `PPM`")
	flags.DurationVar(&clock.Step, "clock-step", 0, "make the sink's clock jump by `TIME`")
	flags.DurationVar(&clock.StepAfter, "clock-step-at", 0, "that jump's `TIME` after the sink starts")
	cmd.MarkFlagsRequiredTogether("clock-step", "clock-step-at")
}

func (f *sendFlags) options(cmd *cobra.Command, args []string) (options experiment.Options, err error) {
	options = f.base
	misplaced, rule := remoteFlags, "needs --sink"
	if f.remote.Control != "" || cmd.Flags().Lookup("sink") == nil {
		options.Remote, misplaced, rule = &f.remote, testbedFlags, "is for the built-in testbed, so it cannot go with --sink"
	} else if cmd.Flags().Changed("sink") {
		return options, fmt.Errorf("--sink is empty: give the sink's HOST[:PORT]")
	}
	for _, name := range misplaced {
		if cmd.Flags().Changed(name) {
			return options, fmt.Errorf("--%s %s", name, rule)
		}
	}
	if options.Scenario, err = f.scenario.load(args); err == nil && f.remote.Control != "" {
		f.remote.Secret, err = control.LoadSecret(f.tokenFile)
	}
	return options, err
}

// afterInterrupt is the context for the work that a first Ctrl-C must not cut short.
func afterInterrupt(cmd *cobra.Command) context.Context { return context.WithoutCancel(cmd.Context()) }
