// Package lab builds the built-in testbed: a sender, a router and a sink in
// throwaway network namespaces, or a software router on loopback.
package lab

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
)

// shaperSlack is the HTB bucket as link time. It makes up for the latency of
// the kernel's timer, which would otherwise cost link capacity; a larger one
// would let packets pass that should have waited.
const shaperSlack = 20 * time.Microsecond

// slottedSlack is the bucket for slotted traffic. There the link comes free just
// as the next slot's packets arrive; with a bucket near the timer's latency, chance
// would decide which is first, and no replay could follow that.
const slottedSlack = 60 * time.Microsecond

// Options chooses the testbed's router.
type Options struct {
	// Backend is tc, soft, or empty for tc where that can be had.
	Backend rundir.Backend
	// Script, if set, configures the tc router in place of the scenario.
	Script *Script
	IPv6   bool
}

// Testbed is a sender and a sink with a router between them.
type Testbed struct {
	Sender, Sink socket.Host
	// Data is the sink's address behind the router, and Management its address on a direct link.
	Data, Management netip.Addr
	Router           rundir.Router
	// Close takes the testbed down, and returns any fault that its router had meanwhile.
	Close func() error
}

// RefusedError says that this system does not grant what the tc testbed needs.
type RefusedError struct{ Cause string }

func (e *RefusedError) Error() string { return e.Cause }

// Open builds a testbed for the scenario.
func Open(ctx context.Context, s *configs.Scenario, options Options) (*Testbed, error) {
	switch {
	case options.Backend != "" && options.Backend != rundir.BackendTC && options.Backend != rundir.BackendSoft:
		return nil, fmt.Errorf("--router %s: the built-in routers are tc and soft", options.Backend)
	case options.Backend == rundir.BackendSoft && options.Script != nil:
		return nil, errors.New("--router-script configures the tc router, so it cannot go with --router soft")
	case options.Backend == rundir.BackendSoft:
		return openSoft(s, options.IPv6, "")
	}
	demanded := options.Backend == rundir.BackendTC || options.Script != nil
	if lack := tcLacks(s, demanded); lack != "" && options.Script == nil {
		if demanded {
			return nil, fmt.Errorf("the tc testbed %s: use --router soft", lack)
		}
		return openSoft(s, options.IPv6, "the tc testbed "+lack)
	}
	testbed, err := openKernel(ctx, s, options)
	if refusal, ok := errors.AsType[*RefusedError](err); ok {
		if !demanded {
			return openSoft(s, options.IPv6, refusal.Cause)
		}
		return nil, fmt.Errorf("%w ('qoslab doctor' says how to mend that)", err)
	}
	return testbed, err
}

// tcLacks says what the scenario asks of the router that HTB cannot do. HTB
// does share by weight, but in other turns than the replay, so it does that only on demand.
func tcLacks(s *configs.Scenario, demanded bool) string {
	router := s.Router
	switch {
	case router.Service != configs.ServiceBySize:
		return "has no " + string(router.Service) + " service times"
	case router.Pushout > 0:
		return "has no push-out"
	case router.Buffer > 0 && router.Scheduler != configs.FIFO:
		return "has no buffer that queues share"
	case router.TxRing > 0:
		return "has no transmit ring"
	case slices.ContainsFunc(s.Classes, func(c configs.Class) bool { return c.Police > 0 }):
		return "has no policer"
	case !demanded && (router.Scheduler == configs.WRR || router.Scheduler == configs.LLQ):
		return "serves weighted classes in another order than the replay"
	}
	return ""
}

// defaultBurst returns the bucket in bytes for a scenario that declares none.
func defaultBurst(s *configs.Scenario) int {
	slack := shaperSlack.Seconds()
	for i, class := range s.Classes {
		if model := class.Traffic.Model; model == configs.Trains || model == configs.Batches || model == configs.Sessions {
			slack = max(slack, min(slottedSlack.Seconds(), s.Slot(i)/4))
		}
	}
	return max(1, int(math.Round(slack*s.Router.Rate/8)))
}

func openKernel(ctx context.Context, s *configs.Scenario, options Options) (*Testbed, error) {
	plan := Plan{MTU: s.Router.MTU, IPv6: options.IPv6, Script: options.Script, KeepRoot: options.Script != nil}
	router := rundir.Router{Backend: rundir.BackendTC}
	if options.Script != nil {
		router.Script = options.Script.Path
	} else {
		plan.Shaper = &Shaper{Router: s.Router}
		if s.Router.Burst == 0 {
			router.Burst = defaultBurst(s)
			plan.Shaper.Router.Burst = router.Burst
		}
		for _, class := range s.Classes {
			plan.Shaper.Queues = append(plan.Shaper.Queues, Queue{class.Port, class.DSCP, class.QueueLimit, class.Weight})
		}
	}
	network, err := Build(ctx, plan)
	if err != nil {
		return nil, err
	}
	data := SinkAddress
	if options.IPv6 {
		data = SinkAddress6
	}
	return &Testbed{
		Sender: network.Host(SenderNode), Sink: network.Host(SinkNode),
		Data: data, Management: SinkManagement, Router: router, Close: network.Close,
	}, nil
}
