package ntpsync

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

type reporter interface {
	Helper()
	Fatalf(format string, args ...any)
}

// holds checks what every model promises, and returns how it really did.
func holds(t reporter, w world, m *Model, err error) outcome {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
	got := w.judge(m)
	if got.worst > m.ErrorBound && !m.OffsetUnknown || got.variation > m.VariationBound {
		t.Fatalf("error %v against a bound of %v, variation %v against %v; steps %v, drift %v ppm, in %+v",
			got.worst, m.ErrorBound, got.variation, m.VariationBound, m.Steps, m.DriftPPM, w)
	}
	return got
}

func fitted(t reporter, w world) (*Model, outcome) {
	t.Helper()
	m, err := Fit(w.exchanges())
	return m, holds(t, w, m, err)
}

func anyWorld(t *rapid.T) world {
	duration := func(name string, least, most time.Duration) time.Duration {
		return time.Duration(rapid.Int64Range(int64(least), int64(most)).Draw(t, name))
	}
	queue := rapid.SampledFrom([]time.Duration{0, 0, 200 * us, 20 * ms})
	return world{
		clock: WrongClock{Start: epoch, Offset: duration("offset", -9000*time.Hour, 9000*time.Hour), DriftPPM: rapid.Float64Range(-2000, 2000).Draw(t, "drift")},
		out:   duration("out", us, ms), back: duration("back", us, ms), jitter: duration("jitter", 0, 50*us),
		queueOut: queue.Draw(t, "queue out"), queueBack: queue.Draw(t, "queue back"),
		run: duration("run", time.Second, time.Minute), seed: rapid.Uint64().Draw(t, "seed"),
		sparse: rapid.Bool().Draw(t, "sparse"),
	}
}

func TestBoundsHoldOnAnyPathAndNoStepIsInvented(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := anyWorld(t)
		m, got := fitted(t, w)
		if len(m.Steps) != 0 || got.certainShare != 1 {
			t.Fatalf("steps %v", m.Steps)
		}
		if math.Abs(m.DriftPPM-w.clock.DriftPPM) > m.DriftErrorPPM+0.01 {
			t.Fatalf("drift %v +- %v ppm", m.DriftPPM, m.DriftErrorPPM)
		}
	})
}

func TestBoundsHoldWhileTheRateWanders(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := anyWorld(t)
		w.swingPeriod = time.Duration(rapid.IntRange(5, 600).Draw(t, "period")) * time.Second
		// Behind a queue, only the wander that is always allowed for is promised.
		if w.swingPPM = 0.5; w.queueOut == 0 && w.queueBack == 0 {
			w.swingPPM = rapid.Float64Range(0, 30).Draw(t, "swing")
		}
		fitted(t, w)
	})
}

func TestAStepIsFoundInItsWindow(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := anyWorld(t)
		w.queueBack = 0
		w.clock.Step = rapid.SampledFrom([]time.Duration{5 * ms, -5 * ms, 300 * ms, -300 * ms, time.Hour, -time.Hour}).Draw(t, "step")
		w.clock.StepAfter = time.Duration(rapid.Int64Range(0, int64(w.run)).Draw(t, "after"))
		m, _ := fitted(t, w)
		if at := epoch + int64(w.clock.StepAfter); len(m.Steps) != 1 || m.Steps[0].From > at || m.Steps[0].To < at {
			t.Fatalf("steps %v; one fell at %d in %+v", m.Steps, at, w)
		}
	})
}

func TestAStepAboveTheNoiseIsFoundOrStaysInsideTheBounds(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		w := anyWorld(t)
		w.queueBack = 0
		noise := 10*us + 20*w.jitter + (w.out+w.back)/4
		if w.queueOut > 0 {
			noise += w.run / 1e6 // as much as the rate may wander unobserved
		}
		w.clock.Step = noise * time.Duration(rapid.SampledFrom([]int{-10, -2, -1, 1, 2, 10}).Draw(t, "step"))
		w.clock.StepAfter = time.Duration(rapid.Int64Range(0, int64(w.run)).Draw(t, "after"))
		fitted(t, w)
	})
}

func TestAStepThatPassesForDriftWidensTheBounds(t *testing.T) {
	// Four exchanges, all queued, cannot tell this step from a drift of -4,500 ppm.
	w := world{
		clock: WrongClock{Start: epoch, DriftPPM: 1, Step: -5 * ms},
		out:   us, back: us, jitter: 20355, queueOut: 20 * ms, run: time.Second, seed: 2, sparse: true,
	}
	fitted(t, w)
}

func TestExchangesThatQueuedDoNotMoveTheFit(t *testing.T) {
	w := bench()
	w.queueOut = 5 * ms
	m, got := fitted(t, w)
	if got.worst > 2*us || m.VariationBound > 30*us || math.Abs(m.DriftPPM-100) > 0.1 {
		t.Errorf("error %v, variation bound %v, drift %v ppm", got.worst, m.VariationBound, m.DriftPPM)
	}
	if len(m.Notes) != 1 {
		t.Errorf("notes %q", m.Notes)
	}
	if slices.ContainsFunc(m.Points, func(p Point) bool { return p.Used && p.RoundTrip > ms }) {
		t.Error("an exchange that queued was used")
	}
}

func TestAsymmetryCostsTheOffsetButNotTheWaits(t *testing.T) {
	w := bench()
	w.out, w.back = 400*us, 10*us
	m, got := fitted(t, w)
	if got.worst < 190*us || m.ErrorBound > 220*us || m.VariationBound > m.ErrorBound/3 {
		t.Errorf("error %v, bound %v, variation bound %v", got.worst, m.ErrorBound, m.VariationBound)
	}
}

func TestHoursOfWanderAreFollowedPiecewise(t *testing.T) {
	w := bench()
	// One line would miss by 860 us.
	w.run, w.swingPPM, w.swingPeriod = 2*time.Hour, 3, 30*time.Minute
	if m, got := fitted(t, w); len(m.Steps) != 0 || got.worst > 5*us || m.VariationBound > 30*us {
		t.Errorf("%d steps, error %v, variation bound %v", len(m.Steps), got.worst, m.VariationBound)
	}
}

func TestStepsAreCorrectedEitherWay(t *testing.T) {
	for _, size := range []time.Duration{50 * us, -50 * us, 20 * ms, -20 * ms, 3 * time.Second, -3 * time.Second} {
		w := bench()
		w.clock.Step, w.clock.StepAfter = size, 7*time.Second
		m, got := fitted(t, w)
		if len(m.Steps) != 1 || (m.Steps[0].Size-size).Abs() > 5*us || got.worst > 3*us || got.certainShare < 0.99 {
			t.Errorf("step of %v: found %v, %+v", size, m.Steps, got)
		}
	}
}

func TestAReadingShownTwiceIsUncertain(t *testing.T) {
	w := bench()
	w.clock.Step, w.clock.StepAfter = -3*time.Second, 7*time.Second
	m, _ := fitted(t, w)
	for second, want := range map[time.Duration]bool{3: true, 5: false, 7: false, 9: false, 11: true} {
		if _, certain := m.ToClient(w.serverTime(epoch + int64(second*time.Second))); certain != want {
			t.Errorf("at second %d, certain is %v", second, certain)
		}
	}
}

func TestFewExchangesGiveWideBoundsThatExtendCovers(t *testing.T) {
	w := bench()
	for _, count := range []int{1, 2, 5, 24} {
		opening := slices.DeleteFunc(w.exchanges(), func(e Exchange) bool { return e.Sent >= epoch })
		m, err := Fit(opening[:count])
		if err == nil {
			m.Extend(epoch, epoch+int64(w.run))
		}
		holds(t, w, m, err)
	}
}

func TestImpossibleExchangesAreRefused(t *testing.T) {
	for _, exchanges := range [][]Exchange{nil, {{}}, {{10, 20, 40, 11}}, {{10, 20, 19, 30}}} {
		if _, err := Fit(exchanges); err == nil {
			t.Errorf("%v gave a model", exchanges)
		}
	}
}

func TestTwoHostsAreRelatedThroughASharedServer(t *testing.T) {
	for _, step := range []time.Duration{0, 3 * time.Second, -3 * time.Second} {
		// The outside server is asked from true time by both; the sink then reads its own clock.
		sender, viaSink, sink := bench(), bench(), bench()
		sender.out, viaSink.back, viaSink.seed = 300*us, 200*us, 9
		sink.clock = WrongClock{Start: epoch, Offset: -40 * time.Second, DriftPPM: -70, Step: step, StepAfter: 7 * time.Second}
		asked := viaSink.exchanges()
		for i, e := range asked {
			asked[i].Sent, asked[i].Received = sink.serverTime(e.Sent), sink.serverTime(e.Received)
		}
		m, err := FitShared(sender.exchanges(), asked)
		got := holds(t, sink, m, err)
		if math.Abs(m.DriftPPM+70) > 0.2 || got.certainShare < 0.99 || m.ErrorBound > 300*us {
			t.Errorf("drift %v ppm, bound %v, %+v", m.DriftPPM, m.ErrorBound, got)
		}
		if step == 0 && len(m.Steps) != 0 || step != 0 && (len(m.Steps) != 1 || (m.Steps[0].Size-step).Abs() > 10*us) {
			t.Errorf("step of %v: found %v", step, m.Steps)
		}
	}
}

// A damaged record of exchanges can hold any numbers.
func TestAnyExchangesGiveAnErrorOrAFiniteModel(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		exchanges := rapid.SliceOf(rapid.Custom(func(t *rapid.T) Exchange {
			sent, served := rapid.Int64().Draw(t, "sent"), rapid.Int64().Draw(t, "served")
			return Exchange{sent, served, served, sent + rapid.Int64Range(0, 1e12).Draw(t, "trip")}
		})).Draw(t, "exchanges")
		if m, err := Fit(exchanges); err == nil {
			m.ToClient(epoch)
			if sum := m.DriftPPM + m.DriftErrorPPM; math.IsNaN(sum) || math.IsInf(sum, 0) || m.ErrorBound < 0 || m.VariationBound < 0 {
				t.Fatalf("%+v", m)
			}
		}
	})
}

func BenchmarkArrival(b *testing.B) {
	w := bench()
	w.run, w.swingPPM, w.swingPeriod = time.Hour, 3, 30*time.Minute
	m, _ := fitted(b, w)
	for at := epoch; b.Loop(); at += int64(50 * us) {
		m.Arrival(at, at+int64(w.clock.Offset))
	}
}
