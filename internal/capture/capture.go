// Package capture matches the packets of two captures, taken before and behind
// a router, and writes them as a run directory that analyze and check can read.
//
// The captures are read several times, in bounded memory: each alone for what
// it is; a sample of both for the clocks' offset and for NAT; both in step, for
// the hosts whose traffic takes this path; and in step again for the records.
package capture

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/trace"
)

// Clocks says how the two captures' clocks are related.
type Clocks string

// The relations. The empty one is to tell from the least delay.
const (
	SameClock      Clocks = "same"
	SeparateClocks Clocks = "separate"
)

// Options name the captures and say how to class their packets.
type Options struct {
	Ingress, Egress string
	// Out is the run directory to make.
	Out string
	// Scenario declares the router, and the classes too unless Classes are given,
	// which must then have its classes' names. Without it the router is unknown.
	Scenario *configs.Scenario
	// Classes, or else the field By, put packets into classes. With neither they
	// go by DSCP if there are several, and by port if not.
	Classes trace.Classes
	By      trace.Field
	// Filter selects the packets of the ingress capture.
	Filter string
	Clocks Clocks
	// MaxDelay is how long after the quickest packet another may still come out. Zero is to tell from a sample.
	MaxDelay time.Duration
	// Command goes into the manifest.
	Command []string
}

// importer holds what each pass has found for the next.
type importer struct {
	Options
	filter          trace.Filter
	ingress, egress *side
	link            link
	paths           *paths
	counts          rundir.CaptureCounts
	notes           []string
}

// Import writes the run directory and returns its path.
func Import(ctx context.Context, options Options) (string, error) {
	if c := options.Clocks; c != "" && c != SameClock && c != SeparateClocks {
		return "", fmt.Errorf("the clocks are same or separate, not %q", c)
	}
	if options.MaxDelay < 0 {
		return "", fmt.Errorf("--max-delay must be above zero, not %v", options.MaxDelay)
	}
	im := &importer{Options: options}
	if options.Scenario != nil {
		im.Scenario = options.Scenario.WithDefaults()
	}
	var err error
	if im.filter, err = trace.ParseFilter(options.Filter); err != nil {
		return "", err
	}
	if err := cmp.Or(rundir.CheckFree(options.Out), im.checkClasses()); err != nil {
		return "", err
	}
	if im.ingress, err = surveySide(ctx, options.Ingress, trace.Incoming); err != nil {
		return "", err
	}
	if im.egress, err = surveySide(ctx, options.Egress, trace.Outgoing); err != nil {
		return "", err
	}
	for _, pass := range []func(context.Context) error{im.findLink, im.findPaths, im.findClasses, im.write} {
		if err := pass(ctx); err != nil {
			return "", err
		}
	}
	return options.Out, nil
}
