package gen

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func preset(tb testing.TB, name string, keysAndValues ...string) *configs.Scenario {
	tb.Helper()
	s, err := configs.Load(name)
	for ; err == nil && len(keysAndValues) > 0; keysAndValues = keysAndValues[2:] {
		s, err = s.Set(keysAndValues[0], keysAndValues[1])
	}
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

// oneMillisecondSlots starts a scenario in which 986 bytes take a millisecond.
const oneMillisecondSlots = "router: {rate: 8Mbit}\nclasses:\n"

func parsed(tb testing.TB, text string) *configs.Scenario {
	tb.Helper()
	s, err := configs.Parse("test.yaml", []byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func classOf(traffic string) string { return "- {size: 986, traffic: " + traffic + "}\n" }

func oneClass(tb testing.TB, duration, traffic string) *configs.Scenario {
	tb.Helper()
	return parsed(tb, "duration: "+duration+"\n"+oneMillisecondSlots+classOf(traffic))
}

func mustSource(tb testing.TB, s *configs.Scenario) Source {
	tb.Helper()
	source, err := NewSource(s)
	if err != nil {
		tb.Fatal(err)
	}
	return source
}

func drawInSteps(tb testing.TB, s *configs.Scenario, step int) []Packet {
	tb.Helper()
	var all []Packet
	source, buffer := mustSource(tb, s), make([]Packet, step)
	for {
		n, err := source.Read(buffer)
		if errors.Is(err, io.EOF) {
			return all
		} else if err != nil {
			tb.Fatal(err)
		}
		all = append(all, buffer[:n]...)
	}
}

func drawAll(tb testing.TB, s *configs.Scenario) []Packet { return drawInSteps(tb, s, 200) }

// countsPerBin counts a class's packets in equal bins that cover the scenario.
func countsPerBin(s *configs.Scenario, packets []Packet, class uint8, bin time.Duration) []float64 {
	counts := make([]float64, s.Duration/bin)
	for _, p := range packets {
		if p.Class == class {
			counts[p.Time/bin]++
		}
	}
	return counts
}

// checkMean allows four standard errors, which independent samples exceed once in 16,000 times.
func checkMean(t *testing.T, what string, samples []float64, want float64) {
	t.Helper()
	mean, deviation := stat.MeanStdDev(samples, nil)
	if slack := 4*deviation/math.Sqrt(float64(len(samples))) + 1e-9; !(math.Abs(mean-want) <= slack) {
		t.Errorf("%s: mean %.5g, want %.5g within %.2g", what, mean, want, slack)
	}
}

// checkCovariance tests the covariance of paired samples with known means; with x as y, the variance.
func checkCovariance(t *testing.T, what string, x, y []float64, meanX, meanY, want float64) {
	t.Helper()
	products := make([]float64, len(x))
	for i := range x {
		products[i] = (x[i] - meanX) * (y[i] - meanY)
	}
	checkMean(t, what, products, want)
}

var everyModel = []string{
	"{model: selfsimilar, hurst: 0.8, session_rate: 20, packet_rate: 30, min_session: 50ms}",
	"{model: trains, session_rate: 90, length: {dist: pareto, mean: 4, shape: 1.5}}",
	"{model: trains, session_rate: 90, starts: bernoulli, length: 3}",
	"{model: sessions, session_rate: 50, length: {dist: geometric, mean: 3}, packet_weights: [1, 0, 2]}",
	"{model: batches, load: 0.7}",
	"{model: poisson, packet_rate: 700}",
	"{model: constant, packet_rate: 1000}",
	"{model: bursts, burst_packets: 30, period: 100ms, packet_rate: 3000, start: 5ms}",
}

func TestAnyMixOfModelsIsOrderedRepeatableAndIndependent(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		models := rapid.SliceOfN(rapid.SampledFrom(everyModel), 1, configs.MaxClasses).Draw(rt, "models")
		build := func() *configs.Scenario {
			text := "duration: 500ms\n" + oneMillisecondSlots
			for _, model := range models {
				text += classOf(model)
			}
			return parsed(t, text)
		}
		s := build()
		s.Seed = rapid.Uint64().Draw(rt, "seed")
		packets := drawAll(t, s)
		for i, p := range packets {
			before := packets[max(i-1, 0)]
			if p.Time < before.Time || p.Time == before.Time && p.Class < before.Class || p.Time < 0 || p.Time >= s.Duration {
				rt.Fatalf("%+v follows %+v", p, before)
			}
		}
		if !slices.Equal(packets, drawInSteps(t, s, rapid.IntRange(1, 700).Draw(rt, "step"))) {
			rt.Fatal("the packets depend on how many are read at a time")
		}
		models[0] = rapid.SampledFrom(everyModel).Draw(rt, "replacement")
		changed := build()
		changed.Seed = s.Seed
		first := func(p Packet) bool { return p.Class == 0 }
		if !slices.Equal(slices.DeleteFunc(packets, first), slices.DeleteFunc(drawAll(t, changed), first)) {
			rt.Fatal("a change of one class moved the packets of the others")
		}
	})
}

func TestEveryModelSendsItsStatedRateFromTheStart(t *testing.T) {
	for _, model := range everyModel {
		s := oneClass(t, "100ms", model)
		var counts []float64
		for s.Seed = range 1500 {
			counts = append(counts, float64(len(drawAll(t, s))))
		}
		checkMean(t, model, counts, s.PacketRate(0)*0.1)
	}
}

func TestSizesFollowTheirStatedWeights(t *testing.T) {
	for _, size := range []string{"{dist: exponential, mean: 986}", "{dist: exponential, mean: 50}", "{dist: mix, values: {64: 7, 576: 4, 1000: 0, 1500: 1}}"} {
		s := preset(t, "constant", "size", size, "mtu", "1500", "duration", "20s")
		var sizes []float64
		for _, p := range drawAll(t, s) {
			sizes = append(sizes, float64(p.Size))
		}
		mean, variance := s.SizeMoments(0)
		checkMean(t, size, sizes, mean)
		checkCovariance(t, size+" variance", sizes, sizes, mean, mean, variance)
		if low, high := slices.Min(sizes), slices.Max(sizes); low < configs.MinSize || high > 1500 {
			t.Errorf("%s: sizes run from %v to %v", size, low, high)
		}
	}
}

func TestPoissonCountsHaveTheirMeanAsVariance(t *testing.T) {
	s := oneClass(t, "100s", "{model: poisson, packet_rate: 700}")
	counts := countsPerBin(s, drawAll(t, s), 0, 10*time.Millisecond)
	checkCovariance(t, "variance", counts, counts, 7, 7, 7)
	checkCovariance(t, "neighbouring bins", counts[1:], counts[:len(counts)-1], 7, 7, 0)
}

func TestConstantGapsDoNotDrift(t *testing.T) {
	packets := drawAll(t, oneClass(t, "100s", "{model: constant, packet_rate: 3000}"))
	if len(packets) != 300_000 || packets[297_000].Time != 99*time.Second || packets[2].Time != 666_667 {
		t.Errorf("%d packets, with %v and %v", len(packets), packets[2], packets[297_000])
	}
}

func TestBurstsAreNumberedAndSpaced(t *testing.T) {
	var got []string
	for _, p := range drawAll(t, oneClass(t, "26ms", "{model: bursts, burst_packets: 2, period: 10ms, packet_rate: 1000, start: 5ms}")) {
		got = append(got, fmt.Sprint(p.Session, "@", p.Time))
	}
	if want := []string{"1@5ms", "1@6ms", "2@15ms", "2@16ms", "3@25ms"}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestNewSourceRefusesAnInvalidScenario(t *testing.T) {
	s := preset(t, "self-similar")
	s.Classes[0].Traffic.Hurst = math.NaN()
	if _, err := NewSource(s); err == nil {
		t.Error("a Hurst parameter of NaN gave a source")
	}
}

type brokenSource struct{}

func (brokenSource) Read([]Packet) (int, error) { return 0, io.ErrUnexpectedEOF }

func TestAClassThatFailsEndsTheStreamWithItsError(t *testing.T) {
	all := merge([]Source{mustSource(t, preset(t, "poisson")), brokenSource{}})
	if n, err := all.Read(make([]Packet, 10)); n != 0 || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %d packets and %v", n, err)
	}
}
