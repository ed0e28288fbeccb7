package sim_test

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/sim"
)

// A packet of 1000 bytes holds the tests' link for one millisecond.
const (
	linkRate = 8e6
	ms       = 1e-3
)

// flow is one class's Poisson packets of one size.
type flow struct {
	perMillisecond float64
	size           uint16
}

// poissonSource is an endless source that owes nothing to package gen.
type poissonSource struct {
	flows  []flow
	total  float64
	random *rand.Rand
	now    float64
}

func poisson(flows ...flow) func(uint64) (sim.Source, error) {
	return func(seed uint64) (sim.Source, error) {
		source := &poissonSource{flows: flows, random: rand.New(rand.NewPCG(seed, 0))}
		for _, f := range flows {
			source.total += f.perMillisecond
		}
		return source, nil
	}
}

func (s *poissonSource) Read(packets []sim.Packet) (int, error) {
	for i := range packets {
		s.now += s.random.ExpFloat64() / s.total
		class := 0
		for pick := s.random.Float64() * s.total; class < len(s.flows)-1 && pick > s.flows[class].perMillisecond; class++ {
			pick -= s.flows[class].perMillisecond
		}
		packets[i] = sim.Packet{Time: time.Duration(s.now * 1e6), Size: s.flows[class].size, Class: uint8(class)}
	}
	return len(packets), nil
}

func scenario(duration time.Duration, router configs.Router, classes ...configs.Class) *configs.Scenario {
	router.Rate = linkRate
	if router.Scheduler == "" {
		router.Scheduler = configs.Priority
	}
	return &configs.Scenario{Duration: duration, Seed: 1, Router: router, Classes: classes}
}

var longRun = sim.Options{Replications: 40, Warmup: time.Second, Cooldown: time.Second, Confidence: 0.999}

func run(t *testing.T, s *configs.Scenario, newSource func(uint64) (sim.Source, error), options sim.Options) *sim.Result {
	t.Helper()
	result, err := sim.Run(t.Context(), s, newSource, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// covers demands an interval that holds the truth and is narrow enough to mean something.
func covers(t *testing.T, what string, interval *sim.Range, truth float64) {
	t.Helper()
	if interval == nil || truth < interval.Low || truth > interval.High || interval.High-interval.Low > 0.1*truth {
		t.Errorf("%s: the interval %+v should hold %g and be at most 10%% wide", what, interval, truth)
	}
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s is %g, want %g", what, got, want)
	}
}
