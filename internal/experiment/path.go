package experiment

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/sink"
)

const (
	// portPatience and sizePatience are how long hellos are repeated before a port or a size counts as blocked.
	portPatience = 2500 * time.Millisecond
	sizePatience = 500 * time.Millisecond
	helloEvery   = 100 * time.Millisecond
)

// commonMTUs are tried on a path that drops large packets without saying so.
var commonMTUs = []int{1500, 1492, 1400, 1280, 576}

// testPath makes sure that every class's port is reached, and that no packet will be too large.
func (r *run) testPath(ctx context.Context) error {
	for class := range r.scenario.Classes {
		arrived, err := r.greet(ctx, class, 0, portPatience)
		if err != nil {
			return err
		}
		if !arrived {
			return fmt.Errorf("nothing sent to UDP port %d (class %s) reaches the sink at %s: a firewall or the router drops it, or that is not the sink's address",
				r.scenario.Classes[class].Port, r.scenario.Classes[class].Name, r.site.data)
		}
	}
	class, wanted := largestPacket(r.scenario)
	size := wanted
	for {
		if known := r.sender.PathMTU(); known > 0 {
			size = min(size, known)
		}
		arrived, err := r.greet(ctx, class, size, sizePatience)
		switch {
		case err != nil:
			return err
		case arrived && size == wanted:
			return nil
		case arrived:
			return r.lowerMTU(size)
		case r.exceedsMTU(size):
			continue
		}
		next := slices.IndexFunc(commonMTUs, func(mtu int) bool { return mtu < size })
		if next < 0 {
			return fmt.Errorf("small packets reach the sink, but those of %d bytes do not: check the path's MTU, and any policer's or shaper's burst", size)
		}
		size = commonMTUs[next]
	}
}

func (r *run) exceedsMTU(size int) bool {
	known := r.sender.PathMTU()
	return known > 0 && size > known
}

// greet sends hellos of one size until the sink has seen one. Without a control
// channel it can only wait for a router to complain of the size.
func (r *run) greet(ctx context.Context, class, size int, patience time.Duration) (arrived bool, err error) {
	gap := sparseGap(r.scenario, class, size)
	port, payload := r.scenario.Classes[class].Port, max(1, size-socket.HeaderBytes(r.site.data))
	var refusal error
	for start := time.Now(); time.Since(start) < patience+3*gap && !r.exceedsMTU(size); {
		refusal = r.sender.Hello(class, size)
		for sent, wait := time.Now(), gap; time.Since(sent) < max(helloEvery, gap); wait *= 2 {
			if err := pause(ctx, wait); err != nil {
				return false, err
			}
			if r.recorder == nil {
				continue
			}
			progress, err := r.recorder.progress(ctx)
			if err != nil {
				return false, err
			}
			if slices.ContainsFunc(progress.Ports, func(p sink.PortProgress) bool { return p.Port == port && p.LargestHello >= payload }) {
				return true, nil
			}
		}
		if r.recorder == nil && refusal == nil {
			return !r.exceedsMTU(size), nil
		}
	}
	if refusal != nil && size == 0 {
		return false, fmt.Errorf("this host will not send to UDP port %d of %s: %w", port, r.site.data, refusal)
	}
	return false, nil
}

// largestPacket returns the largest size that the scenario can send, and its class.
func largestPacket(s *configs.Scenario) (class, size int) {
	for i := range s.Classes {
		if largest := slices.Max(sizesOf(s, i)); largest > size {
			class, size = i, largest
		}
	}
	return class, size
}

// sizesOf returns the sizes that a class can send. For a trace these are the two extremes.
func sizesOf(s *configs.Scenario, class int) (sizes []int) {
	for _, size := range s.SizeWeights(class) {
		sizes = append(sizes, size.Value)
	}
	if len(sizes) == 0 {
		return []int{configs.MinSize, s.Router.MTU}
	}
	return sizes
}

// lowerMTU fits the scenario to the path, if only sizes that are drawn or traced exceed it.
func (r *run) lowerMTU(mtu int) error {
	lowered, err := r.scenario.Set("router.mtu", strconv.Itoa(mtu))
	if err != nil {
		return fmt.Errorf("the path to the sink has an MTU of %d bytes, and packets are never fragmented: %w", mtu, err)
	}
	source, err := gen.NewSource(lowered)
	if err != nil {
		return err
	}
	_ = closeSource(r.source) // it was only read
	r.note("The path carries packets of up to %d bytes, not the scenario's MTU of %d, so larger sizes were cut to %d. The models allow for that.",
		mtu, r.scenario.Router.MTU, mtu)
	r.scenario, r.source = lowered, source
	return r.dir.Replace(rundir.ScenarioFile, lowered.YAML())
}

func pause(ctx context.Context, length time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(length):
		return nil
	}
}
