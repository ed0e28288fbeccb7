package study

import (
	"fmt"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

// build makes a scenario whose link sends one packet of 986 bytes in a
// millisecond. The arguments are the keys of the router and of each class.
func build(tb testing.TB, duration time.Duration, router string, classes ...string) *configs.Scenario {
	tb.Helper()
	text := fmt.Sprintf("version: 1\nname: test\nseed: 1\nduration: %v\nrouter: {rate: 8Mbit, %s}\nclasses:\n", duration, router)
	for i, class := range classes {
		if !strings.Contains(class, "size") {
			class += ", size: 986"
		}
		text += fmt.Sprintf("  - {name: %c, port: %d, %s}\n", 'a'+i, 63000+i, class)
	}
	s, err := configs.Parse("test.yaml", []byte(text))
	if err != nil {
		tb.Fatalf("%v\n%s", err, text)
	}
	return s
}

func poissonAt(load float64) string {
	return fmt.Sprintf("traffic: {model: poisson, packet_rate: %g}", 1000*load)
}

func simulate(tb testing.TB, s *configs.Scenario, options SimulateOptions) *Simulation {
	tb.Helper()
	result, err := Simulate(tb.Context(), s, options, nil)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

// The waits were computed from the trace by Lindley's recursion, apart from this project.
func TestBellcoreWaits(t *testing.T) {
	class := fmt.Sprintf("traffic: {model: trace, file: %q, size_offset: -18}", tracetest.Outside(t, "bellcore-pAug89.TL"))
	s, err := configs.Parse("bellcore.yaml", []byte("version: 1\nduration: 253s\nrouter: {rate: 5Mbit, overhead: 18}\nclasses: [{name: lan, "+class+"}]"))
	if err != nil {
		t.Fatal(err)
	}
	for rate, want := range map[float64]string{5e6: "1.8289", 10e6: "0.07106"} {
		s.Router.Rate = rate
		result := simulate(t, s, SimulateOptions{})
		lan := result.Classes[0]
		if got := fmt.Sprintf("%.*f", len(want)-2, *lan.Wait*1e3); got != want || lan.Delivered != 100_001 || result.Replications != 1 {
			t.Errorf("at %g bit/s, %d runs of %d packets wait %s ms, want %s", rate, result.Replications, lan.Delivered, got, want)
		}
	}
}

func TestWarmupRemovesTheBiasOfEmptyQueues(t *testing.T) {
	s := build(t, 200*time.Millisecond, "scheduler: priority", poissonAt(0.4), poissonAt(0.45))
	const cobham = 0.85 / 2 / (0.6 * 0.15) * 1e-3
	warm := simulate(t, s, SimulateOptions{Replications: 1500, Warmup: new(500 * time.Millisecond), Confidence: 0.999})
	if got := warm.Classes[1].WaitInterval; got.Low > cobham || got.High < cobham || len(warm.Notes) > 0 {
		t.Errorf("with a warm-up, %+v should hold %g; notes %q", got, cobham, warm.Notes)
	}
	cold := simulate(t, s, SimulateOptions{Replications: 1500, Warmup: new(time.Duration(0))})
	if got := cold.Classes[1].WaitInterval; got.High > cobham || !strings.Contains(fmt.Sprint(cold.Notes), "still drift") {
		t.Errorf("from empty queues, %+v should lie below %g and be said to drift; notes %q", got, cobham, cold.Notes)
	}
}

func TestQueuesWithoutAMeanWaitGetASentence(t *testing.T) {
	const grows, infinite = "grows without end", "infinite"
	pareto := "traffic: {model: trains, session_rate: 50, length: {dist: pareto, mean: 4, shape: 1.8}}"
	limited := func(class string) string { return class + ", queue_limit: 20" }
	for name, c := range map[string]struct {
		scheduler string
		classes   []string
		want      []string
	}{
		"starved":                {"priority", []string{limited(poissonAt(0.8)), poissonAt(0.3)}, []string{"", grows}},
		"ahead of an overload":   {"priority", []string{poissonAt(0.8), limited(poissonAt(0.9))}, []string{"", ""}},
		"saved by a policer":     {"priority", []string{poissonAt(0.9) + ", police: 2Mbit", poissonAt(0.5)}, []string{"", ""}},
		"wholly starved":         {"priority", []string{limited(poissonAt(3)), poissonAt(0.01)}, []string{"", grows}},
		"within its weight":      {"wrr", []string{limited(poissonAt(2)) + ", weight: 1", poissonAt(0.6) + ", weight: 3"}, []string{"", ""}},
		"beyond its weight":      {"wrr", []string{limited(poissonAt(2)) + ", weight: 1", poissonAt(0.6) + ", weight: 1"}, []string{"", grows}},
		"behind endless trains":  {"priority", []string{poissonAt(0.1), pareto, poissonAt(0.1)}, []string{"", infinite, infinite}},
		"beside endless trains":  {"fifo", []string{poissonAt(0.1), pareto}, []string{infinite, infinite}},
		"endless trains, capped": {"priority", []string{limited(pareto)}, []string{""}},
		"regular at full load":   {"priority", []string{"traffic: {model: constant, packet_rate: 1000}"}, []string{""}},
		"silent":                 {"priority", []string{poissonAt(1e-8)}, []string{"no packet"}},
	} {
		result := simulate(t, build(t, 5*time.Second, "scheduler: "+c.scheduler, c.classes...), SimulateOptions{Replications: 2})
		for i, class := range result.Classes {
			if !strings.Contains(class.Reason, c.want[i]) || (class.Wait == nil) != (c.want[i] != "") {
				t.Errorf("%s: class %d has wait %v and reason %q, want %q", name, i, class.Wait, class.Reason, c.want[i])
			}
		}
	}
}

func TestHopelessSimulationsAreRefused(t *testing.T) {
	for want, c := range map[string]struct {
		load    float64
		options SimulateOptions
	}{
		"load of 1.00":   {1, SimulateOptions{}},
		"the limit is":   {0.5, SimulateOptions{Replications: 100_000}},
		"--replications": {0.5, SimulateOptions{Replications: -1}},
		"--confidence":   {0.5, SimulateOptions{Confidence: math.NaN()}},
		"--warmup":       {0.5, SimulateOptions{Warmup: new(-time.Second)}},
	} {
		_, err := Simulate(t.Context(), build(t, time.Hour, "scheduler: fifo", poissonAt(c.load)), c.options, nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkSimulate draws the traffic too. With GOMAXPROCS=1 it gives the rate of one core.
func BenchmarkSimulate(b *testing.B) {
	for _, preset := range []string{"poisson", "self-similar", "trains"} {
		b.Run(preset, func(b *testing.B) {
			s, err := configs.Load(preset)
			if err != nil {
				b.Fatal(err)
			}
			var packets int64
			for b.Loop() {
				packets += simulate(b, s, SimulateOptions{Replications: 50}).Packets
			}
			b.ReportMetric(float64(packets)/1e6/b.Elapsed().Seconds(), "Mpackets/s")
		})
	}
}
