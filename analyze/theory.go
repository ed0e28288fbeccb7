package analyze

import (
	"context"
	"slices"
	"sync"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/solver"
	"github.com/qoslab/qoslab/solver/sim"
)

// leastOverlap is the share of a merged run that each sender must cover for the scenarios to describe it.
const leastOverlap = 0.9

// theory is what the scenario alone says. It is worked out while the records are read.
type theory struct {
	predictions []solver.Prediction
	simulated   *sim.Result
	// skipped says why there is no simulation.
	skipped string
}

func (th *theory) start(ctx context.Context, background *sync.WaitGroup, t *timeline.Timeline) {
	if th.skipped = whyNoTheory(t); th.skipped != "" {
		return
	}
	scenario := *t.Scenario
	scenario.Duration = t.Duration
	background.Go(func() {
		th.predictions = solver.PredictWith(ctx, t.Scenario, solver.Options{Quantiles: []float64{0.99}})
	})
	if slices.ContainsFunc(scenario.Classes, func(class configs.Class) bool { return class.Traffic.Model == configs.Trace }) {
		th.skipped = "a trace is one fixed history, so other runs would not differ by chance"
		return
	}
	background.Go(func() {
		var err error
		th.simulated, err = sim.Ranges(ctx, &scenario, func(seed uint64) (sim.Source, error) {
			seeded := scenario
			seeded.Seed = seed
			return gen.NewSource(&seeded)
		})
		if err != nil {
			th.skipped = err.Error()
		}
	})
}

// whyNoTheory returns a clause if the scenario does not describe the traffic that was sent.
func whyNoTheory(t *timeline.Timeline) string {
	if t.Undeclared || t.Runs[0].Dir.Manifest.Router.Backend == rundir.BackendCapture {
		return "the captured traffic is not a scenario's"
	}
	if t.Duration <= 0 {
		return "the run ended before its traffic began"
	}
	classes := 0
	for _, run := range t.Runs {
		classes += len(run.Classes)
		if float64(run.Duration) < leastOverlap*float64(t.Duration) {
			return "the senders did not all run for the same time"
		}
		if len(t.Runs) > 1 && run.Scenario.Joint != nil {
			return "a joint distribution does not extend to other senders' classes"
		}
	}
	if classes > len(t.Scenario.Classes) {
		return "several senders fed one class, which no scenario describes"
	}
	return ""
}

func (th *theory) addTo(result *Result, t *timeline.Timeline) {
	result.Simulation.Skipped = th.skipped
	if th.simulated != nil {
		result.Simulation.Runs = th.simulated.Replications
		// The scenario has a plain link where the testbed needs a small bucket.
		headStart := 8 * float64(t.Ideal.Router.Burst-t.Scenario.Router.Burst) / t.Ideal.Router.Rate
		below, above := result.Instrument.WaitError+headStart, result.Instrument.WaitError+leastWait.Seconds()
		if latency := result.Instrument.TimerLatency; latency != nil {
			above += max(0, *latency-headStart)
		}
		for i, simulated := range th.simulated.Classes {
			result.Classes[i].addRange(simulated, below, above)
		}
	}
	for _, prediction := range th.predictions {
		result.Models = append(result.Models, Model{Name: prediction.Model, Broken: prediction.Broken, Reason: prediction.Reason})
		for i, predicted := range prediction.Classes {
			result.Classes[i].addPrediction(prediction.Model, predicted)
		}
	}
}

// addRange takes how far below and above the range the instrument alone can put a mean wait.
func (c *Class) addRange(simulated sim.Class, below, above float64) {
	if simulated.RunWait == nil || simulated.RunLoss == nil {
		return
	}
	c.Range = &Range{
		WaitLow: simulated.RunWait.Low, WaitHigh: simulated.RunWait.High,
		LossLow: simulated.RunLoss.Low, LossHigh: simulated.RunLoss.High,
	}
	if wait := c.Measured.Wait; wait != nil {
		c.Range.MeasuredInRange = new(*wait >= c.Range.WaitLow-below && *wait <= c.Range.WaitHigh+above)
	}
}

func (c *Class) addPrediction(model string, predicted solver.Class) {
	prediction := Prediction{Wait: predicted.Wait, Loss: predicted.Loss, Reason: predicted.Reason, Tail: predicted.Tail}
	if p99, ok := predicted.Quantile(0.99); ok {
		prediction.P99 = &p99
	}
	if wait := predicted.Wait; wait != nil && c.Range != nil {
		prediction.InRange = new(*wait >= c.Range.WaitLow && *wait <= c.Range.WaitHigh)
	}
	c.Models[model] = prediction
}
