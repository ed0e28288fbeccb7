package timeline

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/ntpsync"
)

func TestBaseLeavesOutProbesThatMetAQueue(t *testing.T) {
	for _, delayedShare := range []float64{0, 0.1, 0.6} {
		random := rand.New(rand.NewPCG(1, 2))
		found := &survey{}
		for i := range int64(300) {
			size := []uint16{64, 400, 900, 1500}[i%4]
			delay := 30e3 + 80*float64(size) + 1e3*random.NormFloat64()
			if random.Float64() < delayedShare {
				delay += 2e6 * random.ExpFloat64()
			}
			found.probes.add(sample{sent: i * 1e6, arrived: i*1e6 + int64(delay), size: size})
		}
		base := fitBase(found, &Clock{Model: ntpsync.Trusted(0)})
		if math.Abs(base.Fixed-30e3) > 1e3 || math.Abs(base.PerByte-80) > 1 || base.Uncertainty > 2*time.Microsecond {
			t.Errorf("with %g of the probes delayed: %+v, want 30 us + 80 ns a byte", delayedShare, base)
		}
	}
}

func TestColdProbesAreCorrectedByIdleTraffic(t *testing.T) {
	timeline := open(t, runtest.Write(t, runtest.Run{Scenario: scenario(t), ColdProbes: 12 * time.Microsecond}))
	if correction := timeline.Runs[0].Base.Correction; (correction - 12*time.Microsecond).Abs() > time.Microsecond {
		t.Errorf("the base was lowered by %v, want 12us", correction)
	}
	if worst := worstGap(t, timeline); worst > time.Microsecond {
		t.Errorf("a wait is %v from its replay", worst)
	}
}

func TestSlowTrafficDoesNotRaiseTheBase(t *testing.T) {
	const extra = 300 * time.Microsecond
	timeline := open(t, runtest.Write(t, runtest.Run{Scenario: scenario(t), Tamper: func(p *runtest.Packet) { p.Delay = extra }}))
	if worst := worstGap(t, timeline); (worst - extra).Abs() > time.Microsecond {
		t.Errorf("the waits are %v above the replay, want %v", worst, extra)
	}
}

func TestBaseWithoutProbes(t *testing.T) {
	timeline := open(t, runtest.Write(t, runtest.Run{Scenario: scenario(t), NoProbes: true, Wire: true, ClockMode: rundir.ClockTrusted}))
	// The wire adds 400 ns a byte, and as much for each of the 14 bytes of overhead.
	base := timeline.Runs[0].Base
	if base.Source != FromEnvelope || math.Abs(base.PerByte-400) > 1 || math.Abs(base.Fixed-25.6e3) > 1e3 {
		t.Errorf("got %+v, want 25.6 us + 400 ns a byte from the envelope", base)
	}
}

func TestWrongClocksLeaveTheWaitsAlone(t *testing.T) {
	wrong := ntpsync.WrongClock{Offset: -2500 * time.Millisecond, DriftPPM: 100}
	for _, mode := range []rundir.ClockMode{rundir.ClockSink, rundir.ClockServer, rundir.ClockEnvelope} {
		t.Run(string(mode), func(t *testing.T) {
			timeline := open(t, runtest.Write(t, runtest.Run{Scenario: scenario(t), ClockMode: mode, SinkClock: wrong, SenderOffset: time.Hour, Wire: true}))
			run := timeline.Runs[0]
			if worst := worstGap(t, timeline); worst > 3*time.Microsecond {
				t.Errorf("a wait is %v from its replay", worst)
			}
			if math.Abs(run.Clock.DriftPPM-100) > 1 {
				t.Errorf("the drift is %g ppm, want 100", run.Clock.DriftPPM)
			}
			if off := (run.Offset() - wrong.Offset + time.Hour).Abs(); mode != rundir.ClockEnvelope && off > run.Clock.ErrorBound {
				t.Errorf("the offset is wrong by %v, beyond its bound of %v", off, run.Clock.ErrorBound)
			}
		})
	}
}

func TestPacketsAroundAStepAreCorrectedOrFlagged(t *testing.T) {
	for _, step := range []time.Duration{5 * time.Millisecond, -5 * time.Millisecond, 3 * time.Second, -3 * time.Second} {
		timeline := open(t, runtest.Write(t, runtest.Run{Scenario: scenario(t), SinkClock: ntpsync.WrongClock{Step: step, StepAfter: 1510 * time.Millisecond}}))
		if steps := timeline.Runs[0].Clock.Steps; len(steps) != 1 {
			t.Fatalf("a step of %v was found as %v", step, steps)
		}
		if worst := worstGap(t, timeline); worst > 5*time.Microsecond {
			t.Errorf("with a step of %v, an unflagged wait is %v from its replay", step, worst)
		}
	}
}

func TestUncorrectedDriftIsInTheWaitError(t *testing.T) {
	// Trusted clocks that drift apart by 150 us over the run, within the bound claimed for them.
	timeline := open(t, runtest.Write(t, runtest.Run{
		Scenario: scenario(t), ClockMode: rundir.ClockTrusted, SinkClock: ntpsync.WrongClock{DriftPPM: 50},
		Edit: func(m *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
			m.Clock.TrustedBound = 300 * time.Microsecond
		},
	}))
	var sum, count time.Duration
	for _, p := range packetsOf(t, timeline) {
		if p.Timed() {
			sum, count = sum+p.Wait-p.ReplayWait, count+1
		}
	}
	if bias := (sum / count).Abs(); bias < 10*time.Microsecond || bias > timeline.WaitError {
		t.Errorf("the mean wait is off by %v, and the stated error is %v", bias, timeline.WaitError)
	}
}

func TestPausesInTheTrafficAreNoStandingQueue(t *testing.T) {
	// Nothing arrives in the middle two of the three seconds.
	timeline := open(t, runtest.Write(t, runtest.Run{
		Scenario: scenario(t), ClockMode: rundir.ClockEnvelope,
		Tamper: func(p *runtest.Packet) { p.Lost = time.Duration(p.Sent-runtest.TrafficStart-1.5e9).Abs() < time.Second },
	}))
	if warnings := timeline.Runs[0].Clock.Warnings; len(warnings) > 0 {
		t.Errorf("got the warnings %q", warnings)
	}
}
