package analyze

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/ntpsync"
)

const voiceOverData = `
version: 1
duration: 4s
router: {rate: 20Mbit, scheduler: priority}
classes:
  - {name: voice, port: 63000, dscp: EF, queue_limit: 20, size: {dist: exponential, mean: 986}, traffic: {model: poisson, packet_rate: 875}}
  - {name: data, port: 63001, queue_limit: 20, size: {dist: exponential, mean: 986}, traffic: {model: poisson, packet_rate: 875}}
`

const slottedTrains = `
version: 1
duration: 4s
router: {rate: 20Mbit, scheduler: priority}
classes:
  - {name: checkout, port: 63000, queue_limit: 1000, size: 986, traffic: {model: trains, session_rate: 150, length: {dist: geometric, mean: 4}}}
  - {name: browsing, port: 63001, queue_limit: 1000, size: 986, traffic: {model: trains, session_rate: 175, length: 6}}
`

// scenarioWith parses a scenario and applies settings such as "seed=2".
func scenarioWith(tb testing.TB, text string, settings ...string) *configs.Scenario {
	tb.Helper()
	s := runtest.Scenario(tb, text)
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		var err error
		if s, err = s.Set(key, value); err != nil {
			tb.Fatal(err)
		}
	}
	return s
}

// measure is Run without the models and ranges, which take the most time.
func measure(t *testing.T, paths ...string) *Result {
	t.Helper()
	opened, err := timeline.Open(paths...)
	if err != nil {
		t.Fatal(err)
	}
	result, err := fromTimeline(t.Context(), opened, false)
	if err != nil {
		t.Fatal(err)
	}
	for _, class := range result.Classes {
		if class.Sent != class.Received+class.Lost+class.SinkDropped {
			t.Errorf("%s: %d sent, but %d received, %d lost and %d dropped", class.Name, class.Sent, class.Received, class.Lost, class.SinkDropped)
		}
	}
	return result
}

func reversed(s *configs.Scenario) *configs.Scenario {
	swapped := *s
	swapped.Classes = slices.Clone(s.Classes)
	slices.Reverse(swapped.Classes)
	return &swapped
}

func stallsEvery(period, length time.Duration) (stalls []runtest.Stall) {
	for at := period / 2; at < 4*time.Second; at += period {
		stalls = append(stalls, runtest.Stall{At: at, Length: length})
	}
	return stalls
}

func TestVerdicts(t *testing.T) {
	with := func(settings ...string) *configs.Scenario { return scenarioWith(t, voiceOverData, settings...) }
	s, trains := with(), scenarioWith(t, slottedTrains)
	stalls := stallsEvery(200*time.Millisecond, 4*time.Millisecond)
	loseSome := func(p *runtest.Packet) { p.Lost = p.Seq%30 == 0 }
	for name, test := range map[string]struct {
		run       runtest.Run
		agreement Agreement
		cause     string
		says      string
	}{
		"the declared router": {runtest.Run{Scenario: s, TestbedBurst: 50}, Agree, "", "Measured and replay agree"},
		"swapped priorities":  {runtest.Run{Scenario: s, Actual: reversed(s)}, Disagree, causeSwapped, "serves data ahead of voice"},
		"swapped, and stalls": {runtest.Run{Scenario: s, Actual: reversed(s), RouterStalls: stalls}, Disagree, causeSwapped, "swapped"},
		"one FIFO":            {runtest.Run{Scenario: s, Actual: with("router.scheduler=fifo")}, Disagree, causeNoPriority, "in order of arrival"},
		"priority, not FIFO":  {runtest.Run{Scenario: with("router.scheduler=fifo"), Actual: s}, Disagree, causeNotFIFO, "voice ahead of data"},
		"half the rate":       {runtest.Run{Scenario: s, Actual: with("router.rate=10Mbit")}, Disagree, causeWait, "does not behave"},
		"5% slower":           {runtest.Run{Scenario: s, Actual: with("router.rate=19Mbit")}, Disagree, causeWait, "does not behave"},
		"slower, and stalls":  {runtest.Run{Scenario: s, Actual: with("router.rate=19Mbit"), RouterStalls: stalls}, Disagree, causeWait, "does not behave"},
		"a large burst":       {runtest.Run{Scenario: s, Actual: with("router.burst=1600")}, Disagree, causeWait, "does not behave"},
		"a lossy path":        {runtest.Run{Scenario: s, Tamper: loseSome}, Disagree, causeLoss, "voice and data"},
		"host stalls":         {runtest.Run{Scenario: s, RouterStalls: stalls}, Agree, causeStalls, "stalled the built-in router"},
		"late timers":         {runtest.Run{Scenario: with("size=986"), TestbedBurst: 50, TimerLatency: 40 * time.Microsecond}, Agree, causeStalls, "timers handed on"},
		"slower, not late": {
			runtest.Run{Scenario: with("size=986", "load=0.2"), Actual: with("router.rate=18.5Mbit"), TestbedBurst: 50}, Disagree, causeWait, "does not behave",
		},
		"half the rate, seldom queued": {
			runtest.Run{Scenario: with("size=986", "load=0.04", "duration=60s"), Actual: with("router.rate=5Mbit")}, Disagree, causeWait, "does not behave",
		},
		"late timers near overload": {
			runtest.Run{Scenario: with("size=986", "load=0.95"), Actual: with("router.rate=19.7Mbit"), TestbedBurst: 50, TimerLatency: 20 * time.Microsecond},
			Undecided, causeLateTimers, "slightly lower rate",
		},
		"a stalled software router": {
			runtest.Run{Scenario: s, Backend: rundir.BackendSoft, LateReleases: stalls}, Agree, causeStalls, "stalled the built-in router",
		},
		"an outside router's pauses": {
			runtest.Run{Scenario: s, RouterStalls: stalls, Backend: rundir.BackendExternal}, Disagree, causeWait, "does not behave",
		},
		"no queue":    {runtest.Run{Scenario: with("router.rate=100Gbit")}, Undecided, causeNoQueue, "no queue formed"},
		"a slow link": {runtest.Run{Scenario: with("router.rate=100Gbit"), Actual: s}, Disagree, causeWait, "does not behave"},
		"few packets": {runtest.Run{Scenario: with("duration=10ms")}, Undecided, causeFewPackets, "too few"},
		"sink drops": {
			runtest.Run{Scenario: s, Tamper: func(p *runtest.Packet) { p.SinkDropped = p.Seq%30 == 0 }}, Undecided, causeSinkDrops, "sink's host",
		},
		"a sink that counts no drops": {
			runtest.Run{Scenario: s, Tamper: loseSome, Edit: func(_ *rundir.Manifest, host *record.Host, _ *record.SinkStatus) { host.NoDropCount = true }},
			Undecided, causeSinkDrops, "sink's host",
		},
		"nothing received": {
			runtest.Run{Scenario: s, NoProbes: true, Tamper: func(p *runtest.Packet) { p.Lost = true }}, Undecided, causeNoArrivals, "nothing arrived",
		},
		"drifting clocks": {
			runtest.Run{
				Scenario: s, ClockMode: rundir.ClockTrusted, SinkClock: ntpsync.WrongClock{DriftPPM: 300},
				Edit: func(m *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
					m.Clock.TrustedBound = 2 * time.Millisecond
				},
			}, Undecided, causeClock, "clocks",
		},
		"no router declared": {
			runtest.Run{Scenario: s, Edit: func(m *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) { m.Router.Undeclared = true }},
			Undecided, causeNoRouter, "no replay",
		},
		"the slot race":       {runtest.Run{Scenario: trains, Actual: scenarioWith(t, slottedTrains, "router.burst=10")}, Undecided, causeSlotRace, "slot race"},
		"trains through FIFO": {runtest.Run{Scenario: trains, Actual: scenarioWith(t, slottedTrains, "router.scheduler=fifo")}, Disagree, causeNoPriority, "no priority"},
	} {
		t.Run(name, func(t *testing.T) {
			test.run.Noise = time.Microsecond
			got := measure(t, runtest.Write(t, test.run)).Verdict
			if got.Agreement != test.agreement || got.Cause != test.cause || !strings.Contains(got.Message, test.says) {
				t.Errorf("got %+v, want %s for %q, saying %q", got, test.agreement, test.cause, test.says)
			}
		})
	}
}

func TestSlotRaceIsCountedAndExplained(t *testing.T) {
	s := scenarioWith(t, slottedTrains)
	mentions := func(result *Result) bool {
		return slices.ContainsFunc(result.Notes, func(note string) bool { return strings.HasPrefix(note, "Slot race") })
	}
	plain, early := measure(t, runtest.Write(t, runtest.Run{Scenario: s})), measure(t, runtest.Write(t, runtest.Run{Scenario: s, TestbedBurst: 50}))
	if mentions(plain) {
		t.Errorf("a plain link has no race, but the notes are %q", plain.Notes)
	}
	if !mentions(early) || *early.Classes[0].Measured.Wait < 1.2**plain.Classes[0].Measured.Wait {
		t.Errorf("a link that falls free early gives the notes %q", early.Notes)
	}
}

func TestTrustedClocksThatPutArrivalsFirstAreDoubted(t *testing.T) {
	for offset, doubted := range map[time.Duration]bool{0: false, -time.Millisecond: true} {
		result := measure(t, runtest.Write(t, runtest.Run{
			Scenario: scenarioWith(t, voiceOverData), ClockMode: rundir.ClockTrusted, SinkClock: ntpsync.WrongClock{Offset: offset},
		}))
		if warnings := strings.Join(result.Warnings, " "); strings.Contains(warnings, "before they left") != doubted {
			t.Errorf("with an offset of %s: %q", offset, warnings)
		}
	}
}

func TestTrustedClocksThatDriftAreNotTheRoutersFault(t *testing.T) {
	for drift, want := range map[float64]Agreement{0: Agree, 200: Undecided, -200: Undecided} {
		result := measure(t, runtest.Write(t, runtest.Run{
			Scenario: scenarioWith(t, voiceOverData), ClockMode: rundir.ClockTrusted, SinkClock: ntpsync.WrongClock{DriftPPM: drift},
		}))
		if warned := strings.Contains(strings.Join(result.Warnings, " "), "do not keep together"); result.Verdict.Agreement != want || warned != (drift != 0) {
			t.Errorf("at %g ppm: %+v, %q", drift, result.Verdict, result.Warnings)
		}
	}
}

func TestPacketsHiddenByAClockStepAreNoStall(t *testing.T) {
	for _, seed := range []string{"seed=1", "seed=2", "seed=3", "seed=4"} {
		result := measure(t, runtest.Write(t, runtest.Run{
			Scenario:  scenarioWith(t, voiceOverData, seed, "load=0.9"),
			SinkClock: ntpsync.WrongClock{Step: 50 * time.Millisecond, StepAfter: 2 * time.Second},
		}))
		if stalls := result.Instrument.RouterStalls; stalls.Count > 0 || result.Classes[0].Untimed == 0 {
			t.Errorf("%s: %+v, with %d packets untimed", seed, stalls, result.Classes[0].Untimed)
		}
	}
}

func TestTimersTooCoarseForAFastLinkAreNoDisagreement(t *testing.T) {
	result := measure(t, runtest.Write(t, runtest.Run{
		Scenario:     scenarioWith(t, voiceOverData, "router.rate=200Mbit", "load=0.7", "duration=1s"),
		TestbedBurst: 500, TimerLatency: 22 * time.Microsecond,
	}))
	if result.Verdict.Agreement == Disagree || result.Instrument.TimerLatency == nil {
		t.Errorf("%+v, timer latency %v", result.Verdict, result.Instrument.TimerLatency)
	}
}
