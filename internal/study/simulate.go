package study

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/solver/sim"
)

// SimulateOptions adjust Simulate.
type SimulateOptions struct {
	// Replications is the number of runs. Zero is one if nothing is random, 20
	// with a trace, and otherwise leaves it to the simulator.
	Replications int `json:"replications"`
	// Warmup is the traffic that runs uncounted before and after the scenario's
	// duration. Nil is a tenth of the duration, or none where the traffic has a
	// fixed beginning, as a trace does.
	Warmup *time.Duration `json:"warmup_ns"`
	// Confidence is the level of the intervals. Zero is 0.95.
	Confidence float64 `json:"confidence"`
	// Tail asks for the distribution of the waits.
	Tail bool `json:"tail"`
}

// Simulation is the result of Simulate.
type Simulation struct {
	Version   int     `json:"version"`
	Scenario  string  `json:"scenario"`
	Seed      uint64  `json:"seed"`
	Scheduler string  `json:"scheduler"`
	Rate      float64 `json:"rate_bps"`
	// Duration is the counted time of one run, which has Warmup before and after it.
	Duration     float64 `json:"duration_s"`
	Warmup       float64 `json:"warmup_s"`
	Replications int     `json:"replications"`
	Confidence   float64 `json:"confidence"`
	Packets      int64   `json:"packets"`
	Interrupted  bool    `json:"interrupted,omitempty"`
	// Classes are in the scenario's order.
	Classes []SimulatedClass `json:"classes"`
	// Notes are sentences on what limits the figures.
	Notes []string `json:"notes,omitempty"`
}

// SimulatedClass is the simulator's class, without waits where Reason says why there are none.
type SimulatedClass struct {
	sim.Class
	Reason string `json:"reason,omitempty"`
}

// Simulate runs the scenario's traffic through its ideal router. The function
// progress, if not nil, hears the share of the work that is done.
func Simulate(ctx context.Context, scenario *configs.Scenario, options SimulateOptions, progress func(share float64)) (*Simulation, error) {
	if err := errors.Join(options.validate(), checkStable(scenario)); err != nil {
		return nil, err
	}
	warmup := options.warmupFor(scenario)
	options.Replications = options.replicationsFor(scenario)
	extended := *scenario
	extended.Duration += 2 * warmup
	if err := checkSize(&extended, options.Replications); err != nil {
		return nil, err
	}
	sources := &sources{scenario: &extended}
	result, err := sim.Run(ctx, &extended, sources.open, sim.Options{
		Replications: options.Replications, Warmup: warmup, Cooldown: warmup,
		Confidence: options.Confidence, Tail: options.Tail, Progress: progress,
	})
	if errors.Is(err, context.Canceled) {
		return nil, errInterrupted
	} else if err != nil {
		return nil, err
	}
	simulation := &Simulation{
		Version: resultVersion, Scenario: scenario.Name, Seed: scenario.Seed,
		Scheduler: string(scenario.Router.Scheduler), Rate: scenario.Router.Rate,
		Duration: scenario.Duration.Seconds(), Warmup: warmup.Seconds(),
		Replications: result.Replications, Confidence: result.Confidence,
		Packets: result.Packets, Interrupted: result.Interrupted,
	}
	for i, class := range result.Classes {
		simulation.Classes = append(simulation.Classes, judged(class, whyNoWait(scenario, result.Classes, i)))
	}
	simulation.Notes = append(sources.warnings(), simulation.doubts(scenario)...)
	return simulation, nil
}

var errInterrupted = errors.New("interrupted before the first run ended")

// longestWarmup keeps sums of times far from overflow.
const longestWarmup = 1000 * time.Hour

func (o SimulateOptions) validate() error {
	switch {
	case o.Replications < 0 || o.Replications > sim.MaxReplications:
		return fmt.Errorf("--replications must be from 1 to %d, not %d", sim.MaxReplications, o.Replications)
	case o.Confidence != 0 && !(o.Confidence >= 0.5 && o.Confidence < 1):
		return fmt.Errorf("--confidence must be from 0.5 to below 1, such as 0.95 or 95%%, not %g", o.Confidence)
	case o.Warmup != nil && (*o.Warmup < 0 || *o.Warmup > longestWarmup):
		return fmt.Errorf("--warmup must be from 0 to %.0f hours, not %v", longestWarmup.Hours(), *o.Warmup)
	}
	return nil
}

func (o SimulateOptions) replicationsFor(s *configs.Scenario) int {
	switch {
	case o.Replications > 0:
		return o.Replications
	case !isRandom(s):
		return 1
	case uses(s, configs.Trace):
		// Each run reads the file again, and more runs tell nothing new about it.
		return sim.MinRangeReplications
	}
	return 0
}

func (o SimulateOptions) warmupFor(s *configs.Scenario) time.Duration {
	switch {
	case o.Warmup != nil:
		return *o.Warmup
	case uses(s, configs.Trace) || !isRandom(s):
		return 0
	}
	return s.Duration / 10
}

// mostPackets would keep one core busy for about two hours.
const mostPackets = 1e11

func checkSize(s *configs.Scenario, replications int) error {
	if replications == 0 {
		replications = sim.MinRangeReplications
	}
	var packets float64
	for class := range s.Classes {
		packets += s.PacketRate(class) * s.Duration.Seconds() * float64(replications)
	}
	if packets > mostPackets {
		return fmt.Errorf("%d runs would hold %.2g packets, and the limit is %.0g: lower --duration or --replications",
			replications, packets, float64(mostPackets))
	}
	return nil
}

func uses(s *configs.Scenario, model configs.Model) bool {
	return slices.ContainsFunc(s.Classes, func(c configs.Class) bool { return c.Traffic.Model == model })
}

// isRandom says whether the seed makes a difference.
func isRandom(s *configs.Scenario) bool {
	drawn := func(c configs.Class) bool {
		regular := c.Traffic.Model == configs.Constant || c.Traffic.Model == configs.Bursts
		return c.Traffic.Model != configs.Trace && (!regular || c.Size.Dist != configs.Fixed)
	}
	return slices.ContainsFunc(s.Classes, drawn) || s.Router.Service != configs.ServiceBySize ||
		s.Router.Pushout > 0 && s.Router.Pushout < 1
}

// sources opens each replication's traffic, and keeps the first for its warnings.
type sources struct {
	scenario *configs.Scenario
	keep     sync.Once
	first    gen.Source
}

func (s *sources) open(seed uint64) (sim.Source, error) {
	seeded := *s.scenario
	seeded.Seed = seed
	source, err := gen.NewSource(&seeded)
	if seed == s.scenario.Seed {
		s.keep.Do(func() { s.first = source })
	}
	return source, err
}

func (s *sources) warnings() []string {
	if warner, ok := s.first.(interface{ Warnings() []string }); ok {
		return warner.Warnings()
	}
	return nil
}
