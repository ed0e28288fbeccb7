package solver_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/solver"
	"github.com/qoslab/qoslab/solver/internal/slotstest"
	"github.com/qoslab/qoslab/solver/sim"
)

// slottedCase is a link with slots of 400 us, and the traffic of each class.
type slottedCase struct {
	model, router string
	traffic       []string
	// class holds more keys for every class, and top for the scenario.
	class, top string
}

func (c slottedCase) predict(t *testing.T) (*configs.Scenario, solver.Prediction) {
	t.Helper()
	text := fmt.Sprintf("version: 1\nduration: 15s\nseed: 1\n%s\nrouter: {rate: 20Mbit, %s}\nclasses:\n", c.top, c.router)
	for i, traffic := range c.traffic {
		text += fmt.Sprintf("- {name: c%d, port: 6300%[1]d, size: 986, traffic: {%s}, %s}\n", i, traffic, c.class)
	}
	scenario, err := configs.Parse("case", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	predictions := solver.Predict(t.Context(), scenario)
	index := slices.IndexFunc(predictions, func(p solver.Prediction) bool { return p.Model == c.model })
	if index < 0 {
		t.Fatalf("no %s among %+v", c.model, predictions)
	}
	return scenario, predictions[index]
}

const (
	byPriority    = "scheduler: priority"
	byArrival     = "scheduler: fifo"
	shortTrains   = "model: trains, session_rate: 150, length: {dist: geometric, mean: 4}"
	fixedTrains   = "model: trains, session_rate: 125, length: 6"
	jointStarts   = "joint: [{counts: [0, 0], weight: 90}, {counts: [1, 2], weight: 3}, {counts: [2, 0], weight: 3}, {counts: [0, 1], weight: 4}]"
	switchBatches = "model: batches, inlets: 4, load: 0.25"
	webSessions   = "model: sessions, session_rate: 40, length: {dist: geometric, mean: 3}, packet_weights: [1, 1, 3, 3, 2]"
)

var jointTrains = []string{
	"model: trains, starts: joint, length: {dist: empirical, values: {1: 3, 5: 1}}",
	"model: trains, starts: joint, length: {dist: negative_binomial, mean: 3, variance: 4}",
}

var exactSlottedCases = map[string]slottedCase{
	"trains":             {model: "trains", router: byPriority, traffic: []string{shortTrains, fixedTrains}},
	"trains, FIFO":       {model: "trains", router: byArrival, traffic: []string{shortTrains, fixedTrains}},
	"joint trains":       {model: "trains", router: byPriority, traffic: jointTrains, top: jointStarts},
	"joint trains, FIFO": {model: "trains", router: byArrival, traffic: jointTrains, top: jointStarts},
	"trains and batches": {model: "trains", router: byPriority, traffic: []string{
		"model: trains, inlets: 2, session_rate: 200, length: {dist: pareto, mean: 3, shape: 7}",
		"model: batches, inlets: 2, load: 0.2", "model: trains, starts: bernoulli, session_rate: 200, length: 2",
	}},
	"switch":          {model: "hol", router: byPriority, traffic: []string{switchBatches, switchBatches, switchBatches}},
	"switch, FIFO":    {model: "hol", router: byArrival, traffic: []string{switchBatches, switchBatches, switchBatches}},
	"Poisson batches": {model: "hol", router: byPriority, traffic: []string{"model: batches, load: 0.4", "model: batches, load: 0.3"}},
	"joint batches": {model: "hol", router: byPriority, top: jointStarts,
		traffic: []string{"model: batches, starts: joint", "model: batches, starts: joint"}},
	"mixed batches": {model: "hol", router: byPriority, traffic: []string{
		switchBatches, "model: batches, load: 0.1", "model: batches, starts: bernoulli, load: 0.1", switchBatches,
	}},
	"sessions": {model: "buffer", router: "service: geometric, service_prob: 0.5", traffic: []string{webSessions}},
	"Bernoulli sessions": {model: "buffer", router: byArrival,
		traffic: []string{"model: sessions, starts: bernoulli, session_rate: 400, length: {dist: geometric, mean: 2}, packet_weights: [1, 1]"}},
	"push-out": {model: "stpq", router: "scheduler: priority, service: exponential, buffer: 10, pushout: 1",
		traffic: []string{"model: poisson, packet_rate: 500", "model: poisson, packet_rate: 2500"}},
	"random push-out": {model: "stpq", router: "scheduler: priority, service: exponential, buffer: 4, pushout: 0.4",
		traffic: []string{"model: poisson, packet_rate: 1250", "model: poisson, packet_rate: 1250"}},
}

func TestSlottedModelsAgreeWithTheSimulator(t *testing.T) {
	for name, c := range exactSlottedCases {
		t.Run(name, func(t *testing.T) {
			scenario, prediction := c.predict(t)
			if !prediction.Exact {
				t.Fatalf("not exact: %+v", prediction)
			}
			newSource := func(seed uint64) (sim.Source, error) {
				seeded := *scenario
				seeded.Seed = seed
				return gen.NewSource(&seeded)
			}
			options := sim.Options{Replications: 30, Warmup: time.Second, Cooldown: time.Second, Confidence: 0.999}
			simulated, err := sim.Run(t.Context(), scenario, newSource, options)
			if err != nil {
				t.Fatal(err)
			}
			for i, class := range prediction.Classes {
				compareSlotted(t, class, simulated.Classes[i], scenario.Slot(i))
			}
		})
	}
}

func compareSlotted(t *testing.T, got solver.Class, want sim.Class, slot float64) {
	if in := want.WaitInterval; *got.Wait < in.Low || *got.Wait > in.High {
		t.Errorf("%s waits %g, outside %+v", got.Name, *got.Wait, *in)
	}
	if in := want.LossInterval; *got.Loss != *want.Loss && (in == nil || *got.Loss < in.Low || *got.Loss > in.High) {
		t.Errorf("%s loses %g, against %g", got.Name, *got.Loss, *want.Loss)
	}
	// The simulator gives an interval for the mean only. Variances and quantiles are a few times noisier.
	margin := want.WaitInterval.High / *want.Wait - 1
	if got.WaitVariance != nil {
		slotstest.Near(t, got.Name+"'s variance", *got.WaitVariance, *want.WaitVariance, 5*margin)
	}
	// Chance can move a simulated quantile to the next whole slot.
	for _, quantile := range want.Quantiles[:3] {
		if wait, known := got.Quantile(quantile.Share); known && math.Abs(wait-quantile.Wait) > 2*margin*wait+slot {
			t.Errorf("%s: quantile %g is %g, against %g", got.Name, quantile.Share, wait, quantile.Wait)
		}
	}
	// So the mean pins the tail to the slot, and the tail pins the quantiles.
	if len(got.Tail) > 1 && got.Tail[1].Wait == slot {
		area := 0.0
		for _, point := range got.Tail {
			area += point.Exceed * slot
			if p99, _ := got.Quantile(0.99); (point.Exceed > 0.01) != (point.Wait < p99) {
				t.Errorf("%s: the tail has %+v, but the 99th percentile is %g", got.Name, point, p99)
			}
		}
		slotstest.Near(t, got.Name+"'s area under the tail", area, *got.Wait, 1e-4)
	}
}

func TestSlottedModelsSayWhatTheyCannotTell(t *testing.T) {
	two := []string{shortTrains, fixedTrains}
	heavy := "model: trains, session_rate: 10, length: {dist: pareto, mean: 4, shape: 1.5}"
	poisson := []string{"model: poisson, packet_rate: 500", "model: poisson, packet_rate: 900"}
	for phrase, c := range map[string]slottedCase{
		"slot race":                  {model: "trains", router: byPriority, traffic: two},
		"c1's queue of 50":           {model: "trains", router: byPriority, traffic: two, class: "queue_limit: 50"},
		"shared buffer of 20":        {model: "trains", router: byArrival, traffic: two, class: "queue_limit: 10"},
		"c0's queue of 1,000":        {model: "trains", router: byPriority, class: "queue_limit: 1000", traffic: []string{strings.Replace(heavy, "1.5", "2.5", 1)}},
		"c1's trains have infinite":  {model: "trains", router: byPriority, traffic: []string{shortTrains, heavy}},
		"c0's trains have infinite":  {model: "trains", router: byPriority, traffic: []string{heavy, shortTrains}},
		"exponential service does":   {model: "trains", router: "service: exponential", traffic: two},
		"but not wrr":                {model: "trains", router: "scheduler: wrr", traffic: two, class: "weight: 1"},
		"the load up to c1 is 1.2":   {model: "hol", router: byPriority, traffic: []string{"model: batches, load: 0.6", "model: batches, load: 0.6"}},
		"a single class":             {model: "buffer", router: byPriority, traffic: []string{webSessions, webSessions}},
		"are geometric, not fixed":   {model: "buffer", router: byArrival, traffic: []string{"model: sessions, session_rate: 40, length: 3, packet_weights: [1]"}},
		"service times are exponent": {model: "stpq", router: "buffer: 10", traffic: poisson},
		"c0 stops at 5":              {model: "stpq", router: "buffer: 10, service: exponential", traffic: poisson, class: "queue_limit: 5"},
	} {
		_, prediction := c.predict(t)
		said := slices.Concat(prediction.Broken, prediction.Caveats, []string{prediction.Reason})
		for _, class := range prediction.Classes {
			if said = append(said, class.Reason); (class.Reason == "") != (class.Wait != nil) {
				t.Errorf("%s: a class needs a wait or a reason, but has %+v", phrase, class)
			}
		}
		if !strings.Contains(strings.Join(said, "\n"), phrase) {
			t.Errorf("no %q in %q", phrase, said)
		}
	}
}

func TestTrainsPresetIsExact(t *testing.T) {
	scenario, err := configs.Load("trains")
	if err != nil {
		t.Fatal(err)
	}
	best := solver.Predict(t.Context(), scenario)[0]
	if best.Model != "trains" || !best.Exact {
		t.Fatalf("got %+v", best)
	}
	slotstest.Near(t, "high wait", *best.Classes[0].Wait, 1.105263*400e-6, 1e-6)
	slotstest.Near(t, "low wait", *best.Classes[1].Wait, 9.0743*400e-6, 1e-5)
}
