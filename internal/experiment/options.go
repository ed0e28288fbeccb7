// Package experiment carries out a run: it reaches a sink, tests the path,
// measures the clocks and the idle delay, sends, drains, and leaves a run directory.
package experiment

import (
	"net/netip"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/ntpsync"
)

// Options describes one run.
type Options struct {
	Scenario *configs.Scenario
	// Out is the run directory to make. Empty picks a new one under runs/.
	Out string
	// Command is kept with the run, so that it can be repeated.
	Command []string
	// IPv6 gives the built-in testbed IPv6 addresses, and makes host names stand for theirs.
	IPv6 bool

	// Router, RouterScript and SinkClock are for the built-in testbed. See lab.Options.
	Router       rundir.Backend
	RouterScript string
	SinkClock    ntpsync.WrongClock

	// Remote, if set, replaces the built-in testbed.
	Remote *Remote

	// Progress, if set, is called a few times a second, and never concurrently.
	Progress func(Progress)
}

// Remote names a sink on another host.
type Remote struct {
	// Control is the sink's HOST[:PORT]. Empty means that there is no control channel.
	Control string
	Secret  string
	// Data is the sink's address on the path under test. Empty takes Control's.
	Data string
	// Source and Device choose how data leaves this host. Control and NTP go the
	// same way, unless they have an address of their own.
	Source netip.Addr
	Device string

	// At most one of these replaces NTP exchanges with the sink. TrustClocks is
	// the bound within which something else keeps the two clocks.
	NTPServer   string
	TrustClocks time.Duration
	NoNTP       bool
}

// Phase names a part of a run.
type Phase string

// The phases, in order.
const (
	Preparing  Phase = "preparing"
	Sending    Phase = "sending"
	Draining   Phase = "draining"
	Collecting Phase = "collecting"
)

// Progress tells how far a run is.
type Progress struct {
	Phase Phase
	// Elapsed and Sent count the traffic alone.
	Elapsed time.Duration
	Sent    uint64
}
