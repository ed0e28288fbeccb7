package dimension

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

const (
	// The packets simulated for one step of a search.
	usualPackets = 4e6
	mostPackets  = 16e6
	// leastEvents is how many losses or long waits a bound must allow for their count to mean something.
	leastEvents = 100
	leastRuns   = 10
	mostRuns    = 10_000
)

// rareShare returns the share of a class's packets that decides whether the bound is met.
func (b Bound) rareShare() float64 {
	switch b.Figure {
	case Loss:
		return b.Limit
	case Quantile:
		return 1 - b.Share
	}
	return 1
}

// planRuns returns enough runs to resolve the bounds, as far as the budget goes. They are shorter than the scenario only if it is huge.
func planRuns(scenario *configs.Scenario, bounds []Bound) (runs int, length time.Duration) {
	if hasTrace(scenario) {
		// Only the file knows how long a trace is, and more runs repeat the same one.
		return leastRuns, scenario.Duration
	}
	var rate float64
	for class := range scenario.Classes {
		rate += scenario.PacketRate(class)
	}
	packets := usualPackets
	for _, bound := range bounds {
		packets = max(packets, 1.2*leastEvents/bound.rareShare()*rate/scenario.PacketRate(bound.index))
	}
	seconds := min(packets, mostPackets) / rate
	if packets > mostPackets {
		// The bound is out of reach, which few packets show as well as many.
		seconds = usualPackets / 4 / rate
	}
	if seconds < leastRuns*scenario.Duration.Seconds() {
		return leastRuns, time.Duration(seconds / leastRuns * float64(time.Second))
	}
	return int(min(math.Ceil(seconds/scenario.Duration.Seconds()), mostRuns)), scenario.Duration
}

func hasTrace(scenario *configs.Scenario) bool {
	return slices.ContainsFunc(scenario.Classes, func(c configs.Class) bool { return c.Traffic.Model == configs.Trace })
}

// simulate reads the simulator. Every scenario of a search has the same seed, so that the figures move smoothly.
func simulate(ctx context.Context, scenario *configs.Scenario, bounds []Bound) (reading, error) {
	r := reading{values: make([]*float64, len(bounds))}
	options := study.SimulateOptions{Tail: true}
	options.Replications, scenario.Duration = planRuns(scenario, bounds)
	result, err := study.Simulate(ctx, scenario, options, nil)
	if err != nil {
		if !overloaded(scenario) && !errors.Is(err, sim.ErrOverloaded) {
			return r, err
		}
		r.barrier = "the link is overloaded, and a queue grows without end"
		return r, nil
	}
	// A link that accepts more than it can send has a backlog that is still growing, or that
	// filled so late in the run that the start weighs on the figures.
	var accepted float64
	for _, class := range result.Classes {
		accepted += class.CarriedLoad
	}
	for _, class := range result.Classes {
		switch {
		case class.Offered == 0:
			r.doubt = class.Name + " sends no packet in a run"
		case class.Reason != "":
			r.barrier = fmt.Sprintf("%s has no mean wait (%s)", class.Name, class.Reason)
		case class.Drifting && (accepted > 1.05 || accepted > 1.001 && class.TailDropped == 0):
			r.doubt = fmt.Sprintf("in overload, %s's queue is still filling when a run ends; raise --duration", class.Name)
		}
	}
	for i, bound := range bounds {
		class := result.Classes[bound.index]
		r.values[i] = simulated(class.Class, bound)
		if bound.Figure == Loss && class.LossSkewed && *r.values[i] > bound.Limit/2 {
			r.broken = append(r.broken, fmt.Sprintf("A few runs hold most of %s's losses, so its true loss may be higher.", class.Name))
		}
		// Runs that do not differ are the whole truth, however few their packets.
		varies := class.WaitInterval != nil || !regular(scenario.Classes[bound.index])
		if varies && bound.Figure != Mean && float64(class.Offered)*bound.rareShare() < leastEvents {
			r.doubt = fmt.Sprintf("the bound on %s allows fewer than %d packets in a simulation of bearable length", bound.Name(), leastEvents)
			if !r.fails(bounds) {
				return r, errors.New(r.doubt)
			}
		}
	}
	r.notes = []string{fmt.Sprintf("The figures are from %s runs of %s. A mean or a loss counts at the top of its 95%% "+
		"confidence interval, and a quantile as it came out.", present.Count(result.Replications), present.Seconds(result.Duration))}
	for _, note := range result.Notes {
		// The search sets the number of runs itself.
		r.notes = append(r.notes, strings.Replace(note, ": raise --replications", "", 1))
	}
	return r, nil
}

// regular says whether a class's packets come at the same times in every run.
func regular(class configs.Class) bool {
	return slices.Contains([]configs.Model{configs.Trace, configs.Constant, configs.Bursts}, class.Traffic.Model)
}

func simulated(class sim.Class, bound Bound) *float64 {
	upper := func(value *float64, interval *sim.Range) *float64 {
		if interval != nil {
			return &interval.High
		}
		return value
	}
	switch bound.Figure {
	case Mean:
		return upper(class.Wait, class.WaitInterval)
	case Loss:
		return upper(class.Loss, class.LossInterval)
	}
	for _, quantile := range class.Quantiles {
		if quantile.Share == bound.Share {
			return &quantile.Wait
		}
	}
	for _, point := range class.Tail {
		if point.Exceed <= 1-bound.Share {
			return &point.Wait
		}
	}
	return nil
}
