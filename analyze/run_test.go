package analyze

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/ntpsync"
)

// metronome sends 1000 packets that never queue.
const metronome = `
version: 1
duration: 1s
router: {rate: 1Gbit, scheduler: fifo}
classes:
  - {name: tick, port: 63000, dscp: EF, size: 986, traffic: {model: constant, packet_rate: 1000}}
`

// firstTrafficSeq follows the probes of a synthetic run.
const firstTrafficSeq = 200

func wantNear(t *testing.T, what string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is undefined, want %g", what, want)
	} else if math.Abs(*got-want) > tolerance {
		t.Errorf("%s is %g, want %g within %g", what, *got, want, tolerance)
	}
}

func wantSentence(t *testing.T, sentences []string, part string) {
	t.Helper()
	if !slices.ContainsFunc(sentences, func(sentence string) bool { return strings.Contains(sentence, part) }) {
		t.Errorf("none of %q says %q", sentences, part)
	}
}

func TestFiguresOfKnownWaits(t *testing.T) {
	// The waits climb from 0 to 990 us in steps of 10 us, ten times over.
	class := measure(t, runtest.Write(t, runtest.Run{
		Scenario: scenarioWith(t, metronome), ClockMode: rundir.ClockTrusted,
		Tamper: func(p *runtest.Packet) { p.Delay = time.Duration(p.Seq%100) * 10 * time.Microsecond },
	})).Classes[0]
	wantNear(t, "the mean", class.Measured.Wait, 495e-6, 1e-9)
	wantNear(t, "the median", class.Measured.P50, 490e-6, 1e-6)
	wantNear(t, "p99", class.Measured.P99, 980e-6, 2e-6)
	wantNear(t, "the longest", class.Measured.Max, 990e-6, 1e-9)
	wantNear(t, "the jitter", class.Measured.Jitter, (990*10e-6+9*990e-6)/999, 1e-9)
	wantNear(t, "the delay", class.Delay, 515e-6, 1e-9)
	wantNear(t, "the load", &class.Load, 0.008, 1e-9)
	if last := class.Histogram[len(class.Histogram)-1]; last.UpTo != 1e-3 || last.Measured < 490 || last.Measured > 500 || class.Histogram[0].Replay != 1000 {
		t.Errorf("the histogram is %+v", class.Histogram)
	}
}

func TestEveryPacketIsCountedOnce(t *testing.T) {
	result := measure(t, runtest.Write(t, runtest.Run{
		Scenario: scenarioWith(t, metronome),
		Tamper: func(p *runtest.Packet) {
			switch n := p.Seq - firstTrafficSeq; {
			case n < 7:
				p.Lost = true
			case n < 12:
				p.SinkDropped = true
			case n < 15:
				p.Failed = true
			case n < 17:
				p.Duplicates = 2
			case n == 100:
				p.Delay = 5 * time.Millisecond
			case n >= 900:
				p.DSCP, p.UserStamp = 0, true
			}
		},
		Edit: func(m *rundir.Manifest, _ *record.Host, status *record.SinkStatus) {
			m.Unsent = []uint64{4}
			status.Ports[0].Short, status.Ports[0].Stray, status.Ports[0].Foreign = 1, 2, 3
		},
	}))
	c := result.Classes[0]
	got := []uint64{c.Sent, c.Received, c.Lost, c.SinkDropped, c.SendErrors, c.Unsent, c.Duplicates, c.Reordered, result.Instrument.SenderUserStamps}
	if want := []uint64{997, 985, 7, 5, 3, 4, 4, 1, 100}; !slices.Equal(got, want) {
		t.Errorf("the counts are %v, want %v", got, want)
	}
	wantNear(t, "the loss", c.Measured.Loss, 7.0/997, 1e-12)
	if want := []DSCPCount{{46, 885}, {0, 100}}; !slices.Equal(c.ArrivedDSCP, want) {
		t.Errorf("the code points are %v, want %v", c.ArrivedDSCP, want)
	}
	if want := (Ignored{Short: 1, Stray: 2, Foreign: 3}); result.Ignored != want {
		t.Errorf("ignored %+v, want %+v", result.Ignored, want)
	}
	for _, part := range []string{"dropped 5 packets", "may be theirs", "refused 3", "reach 4", "remarks", "user space", "2 stray"} {
		wantSentence(t, result.Warnings, part)
	}
}

func TestNegativeWaitsAreKeptAndReported(t *testing.T) {
	result := measure(t, runtest.Write(t, runtest.Run{
		Scenario: scenarioWith(t, metronome), Base: time.Millisecond,
		Tamper: func(p *runtest.Packet) {
			if p.Seq%100 == 0 {
				p.Delay = -400 * time.Microsecond
			}
		},
	}))
	wantNear(t, "the least wait", result.Classes[0].Measured.Min, -400e-6, 2e-6)
	wantSentence(t, result.Warnings, "waits are negative")
}

func TestSenderThatCannotKeepUp(t *testing.T) {
	s := scenarioWith(t, metronome)
	result := measure(t, runtest.Write(t, runtest.Run{Scenario: s, LeastGap: 2 * time.Millisecond}))
	wantNear(t, "the planned rate", &result.Instrument.PlannedRate, 1000, 1)
	wantNear(t, "the achieved rate", &result.Instrument.AchievedRate, 500, 1)
	wantSentence(t, result.Warnings, "could not keep up")

	stalled := measure(t, runtest.Write(t, runtest.Run{Scenario: s, SenderStalls: []runtest.Stall{{At: 100 * time.Millisecond, Length: 4 * time.Millisecond}}}))
	if in := stalled.Instrument; !in.KeptUp || in.SenderStalls.Count != 1 || in.Lateness.P50 != 0 || len(stalled.Warnings) > 0 {
		t.Errorf("one stall gives %+v and the warnings %q", in, stalled.Warnings)
	}
	wantNear(t, "the stall", &stalled.Instrument.SenderStalls.Longest, 3.5e-3, 0.5e-3)
}

func TestRouterStallsAreMeasured(t *testing.T) {
	// In overload packets are always queued, so each stall shows in nearly its whole length.
	stalls := measure(t, runtest.Write(t, runtest.Run{
		Scenario: scenarioWith(t, voiceOverData, "load=1.5"), RouterStalls: stallsEvery(time.Second, 10*time.Millisecond),
	})).Instrument.RouterStalls
	if stalls.Count != 4 || stalls.Total > 40.1e-3 || stalls.Total < 35e-3 {
		t.Errorf("four stalls of 10 ms were measured as %+v", stalls)
	}
}

func TestClockStepIsFlagged(t *testing.T) {
	result := measure(t, runtest.Write(t, runtest.Run{
		Scenario:  scenarioWith(t, voiceOverData),
		SinkClock: ntpsync.WrongClock{Offset: 2500 * time.Millisecond, DriftPPM: 100, Step: 50 * time.Millisecond, StepAfter: 2010 * time.Millisecond},
	}))
	wantNear(t, "the offset", result.Clock.Offset, 2.5, min(20e-6, *result.Clock.ErrorBound))
	if steps := result.Clock.Steps; len(steps) != 1 || steps[0].From > 2.01 || steps[0].To < 2.01 || math.Abs(steps[0].Size-0.05) > 20e-6 {
		t.Errorf("the steps are %+v", steps)
	}
	if result.Verdict.Agreement != Agree || result.Classes[0].Untimed == 0 {
		t.Errorf("got %+v with %d packets untimed", result.Verdict, result.Classes[0].Untimed)
	}
	wantSentence(t, result.Warnings, "sink's clock stepped")
}

func TestPartialRunsInventNoLoss(t *testing.T) {
	s := scenarioWith(t, voiceOverData, "queue_limit=1000")
	whole := measure(t, runtest.Write(t, runtest.Run{Scenario: s})).Classes[1]
	for reason, test := range map[string]struct {
		status    rundir.Status
		harm      func(dir string)
		agreement Agreement
	}{
		"was interrupted":             {rundir.Interrupted, func(string) {}, Agree},
		"stopped on an error":         {rundir.Failed, func(string) {}, Agree},
		"sender was killed":           {rundir.Running, func(dir string) { runtest.Cut(t, dir, rundir.SentFile, 0.6) }, Agree},
		"sink did not close":          {rundir.Complete, func(dir string) { runtest.Cut(t, dir, rundir.ReceivedFile, 0.6) }, Agree},
		"sink's records are damaged":  {rundir.Complete, func(dir string) { runtest.Corrupt(t, dir, rundir.ReceivedFile, 0.5) }, Agree},
		"sender's records are damage": {rundir.Complete, func(dir string) { runtest.Corrupt(t, dir, rundir.SentFile, 0.5) }, Agree},
		"sink's records are missing":  {rundir.Complete, func(dir string) { _ = os.Remove(filepath.Join(dir, rundir.ReceivedFile)) }, Undecided},
		"records end after 0":         {rundir.Running, func(dir string) { runtest.Cut(t, dir, rundir.SentFile, 0) }, Undecided},
	} {
		t.Run(reason, func(t *testing.T) {
			dir := runtest.Write(t, runtest.Run{Scenario: s, Edit: func(m *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
				if m.Status = test.status; m.Status == rundir.Running {
					m.TrafficEnd = 0
				}
			}})
			test.harm(dir)
			result := measure(t, dir)
			wantSentence(t, result.PartialReasons, reason)
			class := result.Classes[1]
			if !result.Partial || class.Lost > 0 || result.Verdict.Agreement != test.agreement || !result.Instrument.KeptUp {
				t.Errorf("partial %v, %d lost, %+v, %q", result.Partial, class.Lost, result.Verdict, result.Warnings)
			}
			if result.Ignored.Unmatched == 0 && class.Sent+class.Unaccounted != whole.Sent {
				t.Errorf("%d sent and %d unaccounted, of %d", class.Sent, class.Unaccounted, whole.Sent)
			}
			if _, err := json.Marshal(result); err != nil {
				t.Error(err)
			}
		})
	}
}

func TestPoissonAgreesWithCobham(t *testing.T) {
	dir := runtest.Write(t, runtest.Run{Scenario: scenarioWith(t, voiceOverData, "size=986", "queue_limit=1000", "duration=20s")})
	result, err := Run(t.Context(), dir)
	if err != nil {
		t.Fatal(err)
	}
	// Cobham: the mean residual service, 0.7 * 400 us / 2, over (1 - load above) (1 - load down to the class).
	for i, want := range []float64{140e-6 / 0.65, 140e-6 / 0.65 / 0.3} {
		class := result.Classes[i]
		model := class.Models[result.Models[0].Name]
		wantNear(t, class.Name+"'s model", model.Wait, want, 0.001*want)
		if span := class.Range; !*model.InRange || !*span.MeasuredInRange || span.WaitHigh-span.WaitLow > 0.25*want {
			t.Errorf("%s: measured %g and %g by Cobham, against %+v", class.Name, *class.Measured.Wait, want, span)
		}
	}
	again, err := Run(t.Context(), dir)
	first, _ := json.Marshal(result)
	if second, _ := json.Marshal(again); err != nil || !slices.Equal(first, second) {
		t.Errorf("a second analysis differs, or fails: %v", err)
	}
}

func TestRunStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Run(ctx, runtest.Write(t, runtest.Run{Scenario: scenarioWith(t, metronome)})); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestEndlessBacklogKeepsTheMeasurement(t *testing.T) {
	flood := scenarioWith(t, metronome, "packet_rate=600000", "router.rate=1Mbit")
	flood.Classes[0].QueueLimit = 0
	result := measure(t, runtest.Write(t, runtest.Run{Scenario: flood, Actual: scenarioWith(t, metronome, "router.rate=1Mbit", "queue_limit=10")}))
	if class := result.Classes[0]; result.Verdict.Cause != causeNoReplay || class.Replay.Loss != nil || class.Sent != 600_000 || class.Received < 125 {
		t.Errorf("got %+v, with %d of %d received", result.Verdict, class.Received, class.Sent)
	}
}

func TestTheoryOfMergedAndCapturedRuns(t *testing.T) {
	both := scenarioWith(t, voiceOverData, "duration=100ms")
	voice, data := *both, *both
	voice.Classes, data.Classes = both.Classes[:1], both.Classes[1:]
	for skipped, runs := range map[string][]runtest.Run{
		"":                 {{Scenario: &voice, Actual: both}, {Scenario: &data}},
		"fed one class":    {{Scenario: both}, {Scenario: &data}},
		"not a scenario's": {{Scenario: both, Backend: rundir.BackendCapture, NoProbes: true}},
	} {
		result, err := Run(t.Context(), runtest.WriteShared(t, runs...)...)
		if err != nil {
			t.Fatal(err)
		}
		class := result.Classes[1]
		if !strings.Contains(result.Simulation.Skipped, skipped) || (class.Range != nil) != (skipped == "") || (len(class.Models) > 0) != (skipped == "") {
			t.Errorf("want %q, got %+v with the range %v and the models %v", skipped, result.Simulation, class.Range, class.Models)
		}
	}
}
