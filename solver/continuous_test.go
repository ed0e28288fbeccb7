package solver_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver"
)

func presetWith(t testing.TB, name string, settings ...string) *configs.Scenario {
	t.Helper()
	var pairs [][2]string
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		pairs = append(pairs, [2]string{key, value})
	}
	scenario, err := configs.Load(name)
	if err == nil {
		scenario, err = scenario.SetAll(pairs...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

// poissonGrid returns scenarios that cross schedulers, services and numbers of classes, with seeded sizes, limits and loads.
func poissonGrid(t *testing.T) (grid []*configs.Scenario) {
	random := rand.New(rand.NewPCG(1, 2))
	sizes := []string{"300", "1200", "{dist: exponential, mean: 700}", "{dist: mix, values: {64: 7, 576: 4, 1500: 1}}"}
	for _, service := range []string{"size", "exponential", "geometric, service_prob: 0.6"} {
		for _, shape := range []struct {
			scheduler string
			classes   int
			limited   bool
		}{{"priority", 1, true}, {"priority", 2, true}, {"priority", 2, true}, {"priority", 2, false}, {"priority", 8, false}, {"fifo", 3, true}} {
			text := fmt.Sprintf("version: 1\nduration: 3s\nrouter: {rate: 20Mbit, scheduler: %s, service: %s}\nclasses:\n", shape.scheduler, service)
			load := 0.4 + 0.35*random.Float64()
			if shape.limited {
				load += 0.5
			}
			for i := range shape.classes {
				limit := "none"
				if shape.limited {
					limit = fmt.Sprint(1 + random.IntN(8))
				}
				text += fmt.Sprintf("- {name: c%d, port: 6300%[1]d, size: %s, queue_limit: %s, traffic: {model: poisson, packet_rate: %d}}\n",
					i, sizes[random.IntN(len(sizes))], limit, 100+random.IntN(100))
			}
			scenario, err := configs.Parse("grid", []byte(text))
			if err == nil {
				scenario, err = scenario.Set("load", fmt.Sprint(load))
			}
			if err != nil {
				t.Fatal(err)
			}
			grid = append(grid, scenario)
		}
	}
	return grid
}

// checkAgainstSimulation demands means inside the simulator's 99.9% intervals, and quantiles about as close.
func checkAgainstSimulation(t *testing.T, scenario *configs.Scenario, prediction solver.Prediction, runs int) {
	t.Helper()
	simulation, err := study.Simulate(t.Context(), scenario, study.SimulateOptions{Replications: runs, Confidence: 0.999}, nil)
	if err != nil {
		t.Fatal(err)
	}
	for i, got := range prediction.Classes {
		want := simulation.Classes[i]
		margin := want.WaitInterval.High / *want.Wait - 1
		if in := want.WaitInterval; *got.Wait < in.Low || *got.Wait > in.High || margin > 0.15 {
			t.Errorf("%s waits %g, against %+v", got.Name, *got.Wait, *in)
		}
		if in := want.LossInterval; *got.Loss > 1e-3 && (*got.Loss < in.Low || *got.Loss > in.High) || *got.Loss <= 1e-3 && *want.Loss > 2e-3 {
			t.Errorf("%s loses %g, against %g", got.Name, *got.Loss, *want.Loss)
		}
		for _, quantile := range want.Quantiles[1:3] {
			if wait, _ := got.Quantile(quantile.Share); math.Abs(wait/quantile.Wait-1) > 2*margin+0.005 {
				t.Errorf("%s: quantile %g is %g, against %g", got.Name, quantile.Share, wait, quantile.Wait)
			}
		}
	}
}

func TestPoissonAgreesWithTheSimulator(t *testing.T) {
	for i, scenario := range poissonGrid(t) {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			prediction := solver.PredictWith(t.Context(), scenario, solver.Options{Models: []string{"poisson"}})[0]
			if !prediction.Exact {
				t.Fatalf("not exact: %+v", prediction)
			}
			checkAgainstSimulation(t, scenario, prediction, 30)
		})
	}
}

func TestMixtureAgreesWithTheSimulator(t *testing.T) {
	for name, settings := range map[string][]string{
		"the default preset": nil,
		"one size":           {"hurst=0.75", "size=986"},
		"FIFO":               {"hurst=0.7", "scheduler=fifo", "voice.size=300", "load=0.9"},
		"Poisson voice":      {"voice.traffic={model: poisson, packet_rate: 2000}", "voice.size=200", "data.load=0.7"},
	} {
		t.Run(name, func(t *testing.T) {
			scenario := presetWith(t, "self-similar", append(settings, "duration=5s")...)
			best := solver.Predict(t.Context(), scenario)[0]
			if best.Model != "mixture" || best.Exact || best.Broken != nil {
				t.Fatalf("got %+v", best)
			}
			checkAgainstSimulation(t, scenario, best, 200)
		})
	}
}

func TestModelsNameWhatTheScenarioBreaks(t *testing.T) {
	for _, c := range []struct{ preset, model, settings, want string }{
		{"poisson", "poisson", "burst=1600", "burst of 1,600 bytes"},
		{"poisson", "poisson", "tx_ring=8", "transmit ring of 8"},
		{"poisson", "poisson", "voice.police=2Mbit", "policer that holds voice"},
		{"poisson", "poisson", "buffer=5", "shared buffer that fills"},
		{"poisson", "mixture", "load=0.5", "does not describe"},
		{"llq", "poisson", "load=0.5", "scheduler llq"},
		{"self-similar", "poisson", "load=0.5", "self-similar"},
		{"self-similar", "mixture", "min_session=10ms load=0.7", "are short"},
		{"self-similar", "mixture", "buffer=20", "shared buffer"},
		{"self-similar", "ssm1", "data.size=986", "times of data are not exponential"},
		{"self-similar", "ssm1", "scheduler=fifo", "strict priority only"},
		{"self-similar", "ssm1", "queue_limit=120", "more than a second"},
		{"self-similar", "ssm1", "queue_limit=none", "needs a queue limit"},
	} {
		scenario := presetWith(t, c.preset, strings.Fields(c.settings)...)
		got := solver.PredictWith(t.Context(), scenario, solver.Options{Models: []string{c.model}, MeansOnly: true})[0]
		if said := got.Reason + strings.Join(got.Broken, " "); got.Exact || !strings.Contains(said, c.want) {
			t.Errorf("%s with %s: got %q, want %q", c.model, c.settings, said, c.want)
		}
	}
}

func TestPredictionsAreInOrderAndFitJSON(t *testing.T) {
	for _, c := range []struct {
		settings string
		want     []string
	}{
		{"load=0.001", []string{"mixture", "ssm1", "poisson"}},
		{"load=5", []string{"mixture", "ssm1", "poisson"}},
		{"scheduler=fifo", []string{"mixture", "poisson", "ssm1"}},
	} {
		predictions := solver.Predict(t.Context(), presetWith(t, "self-similar", c.settings))
		var got []string
		for _, prediction := range predictions {
			got = append(got, prediction.Model)
		}
		if _, err := json.Marshal(predictions); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("with %s: got %v and %v, want %v", c.settings, got, err, c.want)
		}
	}
}

func BenchmarkPredict(b *testing.B) {
	for _, setting := range []string{"queue_limit=10", "queue_limit=64", "queue_limit=1000"} {
		scenario := presetWith(b, "self-similar", setting)
		b.Run(setting, func(b *testing.B) {
			for b.Loop() {
				solver.Predict(b.Context(), scenario)
			}
		})
	}
}
