package study

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/qoslab/qoslab/solver"
	"github.com/qoslab/qoslab/solver/sim"
)

var gridSize = flag.Int("grid", 3, "the scenarios of each family that set the exact models against the simulator")

// dice draws a scenario's parameters.
type dice struct{ *rand.Rand }

func (d dice) between(low, high float64) float64 { return low + (high-low)*d.Float64() }

func (d dice) oneOf(choices ...string) string { return choices[d.IntN(len(choices))] }

// classes splits a load at random among count classes, and writes each with class.
func (d dice) classes(count int, load float64, class func(load float64) string) []string {
	shares, total := make([]float64, count), 0.0
	for i := range shares {
		shares[i] = d.between(1, 2)
		total += shares[i]
	}
	var classes []string
	for _, share := range shares {
		classes = append(classes, class(load*share/total))
	}
	return classes
}

func (d dice) scheduler() string { return "scheduler: " + d.oneOf("priority", "priority", "fifo") }

func (d dice) starts() string {
	return "starts: " + d.oneOf("poisson", "bernoulli", "inlets, inlets: 3")
}

// families make scenarios for which a model is exact. A slot lasts 1 ms.
var families = []struct {
	name, model string
	draw        func(dice) (router string, classes []string)
}{
	{"cobham", "poisson", func(d dice) (string, []string) {
		return d.scheduler(), d.classes(1+d.IntN(8), d.between(0.4, 0.7), func(load float64) string {
			return poissonAt(load) + ", size: " + d.oneOf("986", "{dist: exponential, mean: 986}", "{dist: mix, values: {486: 2, 1986: 1}}")
		})
	}},
	{"finite", "poisson", func(d dice) (string, []string) {
		return d.scheduler() + ", service: " + d.oneOf("size", "exponential"), d.classes(2, d.between(0.9, 1.3), func(load float64) string {
			return fmt.Sprintf("%s, queue_limit: %d, size: %s", poissonAt(load), 1+d.IntN(4), d.oneOf("986", "700"))
		})
	}},
	{"pushout", "stpq", func(d dice) (string, []string) {
		router := fmt.Sprintf("service: exponential, buffer: %d, pushout: %g", 2+d.IntN(9), min(1, d.between(0, 1.3)))
		return router, d.classes(2, d.between(0.9, 1.4), poissonAt)
	}},
	{"batches", "hol", func(d dice) (string, []string) {
		starts := "starts: " + d.oneOf("poisson", "inlets, inlets: 2", "inlets, inlets: 16")
		return d.scheduler(), d.classes(2, d.between(0.5, 0.75), func(load float64) string {
			return fmt.Sprintf("traffic: {model: batches, load: %g, %s}", load, starts)
		})
	}},
	{"trains", "trains", func(d dice) (string, []string) {
		starts := d.starts()
		return d.scheduler(), d.classes(2, d.between(0.4, 0.6), func(load float64) string {
			length := d.oneOf("2", "{dist: geometric, mean: 2}", "{dist: negative_binomial, mean: 2, variance: 3}",
				"{dist: empirical, values: {1: 3, 5: 1}}", "{dist: pareto, mean: 2, shape: 6}")
			return fmt.Sprintf("traffic: {model: trains, session_rate: %g, length: %s, %s}", 1000*load/2, length, starts)
		})
	}},
	{"sessions", "buffer", func(d dice) (string, []string) {
		success, length, doubles := d.between(0.7, 1), d.between(1.2, 2), d.between(0, 0.5)
		sessionRate := 1000 * d.between(0.3, 0.55) * success / (length * (1 + doubles))
		return fmt.Sprintf("scheduler: fifo, service: geometric, service_prob: %g", success), []string{fmt.Sprintf(
			"traffic: {model: sessions, session_rate: %g, length: {dist: geometric, mean: %g}, packet_weights: [%g, %g], %s}",
			sessionRate, length, 1-doubles, doubles, d.starts())}
	}},
}

// Each exact model must lie inside the simulator's interval, for traffic that
// comes from the same sources as a real run's. The level is Bonferroni's, such
// that a correct grid fails for one seed in a hundred, and every interval must
// still be narrow enough to expose an error of a few percent.
func TestExactModelsMatchTheSimulator(t *testing.T) {
	const (
		// A scenario has about 2.5 classes, each with a wait and perhaps a loss.
		comparisonsPerScenario = 4
		widestMargin           = 0.04
		packets                = 4e6
		replications           = 100
	)
	confidence := 1 - 0.01/float64(len(families)**gridSize*comparisonsPerScenario)
	for f, family := range families {
		for point := range *gridSize {
			t.Run(fmt.Sprint(family.name, point), func(t *testing.T) {
				d := dice{rand.New(rand.NewPCG(uint64(f), uint64(point)))}
				router, classes := family.draw(d)
				s := build(t, time.Second, router, classes...)
				s.Seed = d.Uint64()
				s.Duration = time.Duration(packets / replications / s.TotalLoad() * float64(time.Millisecond))
				t.Logf("\n%s", s.YAML())

				predictions := solver.PredictWith(t.Context(), s, solver.Options{Models: []string{family.model}, Quantiles: []float64{p99}, Patient: true})
				if len(predictions) != 1 || !predictions[0].Exact {
					t.Fatalf("the model should be exact: %+v", predictions)
				}
				options := SimulateOptions{Replications: replications, Confidence: confidence, Warmup: new(time.Second)}
				for i, simulated := range simulate(t, s, options).Classes {
					predicted := predictions[0].Classes[i]
					inside(t, simulated.Name+" wait", predicted.Wait, simulated.WaitInterval, widestMargin)
					// A rarer loss takes more packets to pin down than a quick test has.
					if *simulated.Loss > 0.03 {
						inside(t, simulated.Name+" loss", predicted.Loss, simulated.LossInterval, widestMargin)
					}
					compareShape(t, predicted, simulated.Class, family.model != "poisson" && family.model != "stpq")
				}
			})
		}
	}
}

func inside(t *testing.T, what string, predicted *float64, interval *sim.Range, widestMargin float64) {
	t.Helper()
	if interval == nil {
		// A lone Bernoulli source of single packets never waits.
		if predicted == nil || *predicted > 1e-12 {
			t.Errorf("%s: the simulator gives no interval, and the model %v", what, predicted)
		}
		return
	}
	margin := (interval.High - interval.Low) / (interval.High + interval.Low)
	switch {
	case predicted == nil:
		t.Errorf("%s: the model gives none", what)
	case *predicted < interval.Low || *predicted > interval.High:
		t.Errorf("%s: the model gives %g, outside %+v", what, *predicted, *interval)
	case margin > widestMargin:
		t.Errorf("%s: a margin of %.1f%% proves too little", what, 100*margin)
	default:
		t.Logf("%s: inside a margin of %.2f%%", what, 100*margin)
	}
}

// compareShape tests the variance and the 99th percentile where a model gives
// them. They have no interval, so the tolerances are about four times their scatter.
func compareShape(t *testing.T, predicted solver.Class, simulated sim.Class, slotted bool) {
	t.Helper()
	if variance := predicted.WaitVariance; variance != nil && math.Abs(*variance-*simulated.WaitVariance) > 0.1**variance+1e-15 {
		t.Errorf("%s: the model's variance is %g, the simulator's %g", simulated.Name, *variance, *simulated.WaitVariance)
	}
	if wait, ok := predicted.Quantile(p99); ok {
		tolerance := 0.05 * wait
		if slotted {
			tolerance += 1e-3
		}
		if got := simulated.Quantiles[2]; got.Share != p99 || math.Abs(got.Wait-wait) > tolerance {
			t.Errorf("%s: the model's p99 is %g, the simulator's %+v", simulated.Name, wait, got)
		}
	}
}
