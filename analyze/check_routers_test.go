package analyze_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/runtest"
)

// HTB's burst lets a train through unqueued.
func TestCheckMeasuresTheBurst(t *testing.T) {
	for _, coverFirst := range []bool{false, true} {
		run := onTestbed(varied(t, "probe", "duration=2s"), varied(t, "probe", "router.burst=15000"))
		run.CoverFirst = coverFirst
		result := checkRun(t, run)
		wantVerdict(t, result, analyze.Fail, "burst")
		wantFigure(t, "burst", result.Inferred.Burst, 15000, 150)

		run.Scenario = varied(t, "probe", "duration=2s", "router.burst=15000")
		wantVerdict(t, checkRun(t, run), analyze.Pass)
		run.Scenario = varied(t, "probe", "duration=2s", "router.burst=30000")
		wantVerdict(t, checkRun(t, run), analyze.Fail, "burst")
	}
	// The least that a tbf can have is as near to a plain link as it gets.
	run := runtest.Run{Scenario: varied(t, "probe", "duration=2s"), Actual: varied(t, "probe", "router.burst=1600"), CoverFirst: true}
	result := checkRun(t, run)
	wantVerdict(t, result, analyze.Pass)
	wantMessage(t, result, "one_frame_burst", "tbf")
}

// Cisco's transmit ring holds priority packets behind those already in it.
func TestCheckMeasuresTheTransmitRing(t *testing.T) {
	for _, ring := range []int{1, 2, 16} {
		settings := []string{"duration=2s", "queue_limit=40"}
		result := checkRun(t, onWire(varied(t, "probe", settings...), varied(t, "probe", append(settings, fmt.Sprint("router.tx_ring=", ring))...)))
		wantVerdict(t, result, analyze.Fail, "tx_ring")
		if got := result.Inferred; got.TxRing == nil || *got.TxRing != ring || got.QueueLimits["voice"] != 40 || got.QueueLimits["data"] != 40 {
			t.Errorf("ring of %d: inferred %+v", ring, result.Tests)
		}
	}
	wantVerdict(t, checkRun(t, onWire(varied(t, "probe", "duration=2s", "router.tx_ring=4"), varied(t, "probe"))), analyze.Fail, "tx_ring")
}

func TestCheckTellsOverheadFromRate(t *testing.T) {
	result := checkRun(t, onWire(varied(t, "probe", "duration=2s"), varied(t, "probe", "router.overhead=38")))
	wantVerdict(t, result, analyze.Fail, "overhead")
	wantFigure(t, "overhead", result.Inferred.Overhead, 38, 1)

	result = checkRun(t, onWire(varied(t, "trains", "duration=2s"), varied(t, "trains", "router.overhead=38")))
	wantVerdict(t, result, analyze.Fail, "rate")
	wantMessage(t, result, "rate", "an overhead of 38 bytes")
}

func TestCheckComparesLimits(t *testing.T) {
	probe := varied(t, "probe", "duration=2s")
	for limit, verdict := range map[int]analyze.Outcome{8: analyze.Fail, 9: analyze.Pass, 11: analyze.Pass, 12: analyze.Fail, 1000: analyze.Fail} {
		result := checkRun(t, onTestbed(probe, varied(t, "probe", fmt.Sprint("data.queue_limit=", limit))))
		wantOutcome(t, result, "data", "queue_limit", verdict)
		wantOutcome(t, result, "voice", "queue_limit", analyze.Pass)
	}
	wantVerdict(t, checkRun(t, onTestbed(probe, varied(t, "probe", "queue_limit=1000", "router.buffer=10"))), analyze.Fail, "queue_limit")
	both := varied(t, "probe", "duration=2s", "router.buffer=15")
	wantVerdict(t, checkRun(t, onTestbed(both, nil)), analyze.Pass)
}

func TestCheckComparesPolicers(t *testing.T) {
	declared := varied(t, "probe", "duration=2s", "voice.police=5Mbit", "voice.police_burst=6000")
	wantVerdict(t, checkRun(t, onTestbed(declared, varied(t, "probe"))), analyze.Fail, "policer_missing")
	result := checkRun(t, onTestbed(declared, varied(t, "probe", "voice.police=8Mbit", "voice.police_burst=6000")))
	wantVerdict(t, result, analyze.Fail, "policer")
	wantFigure(t, "policer", new(result.Inferred.Policers["voice"].Rate), 8e6, 0.02*8e6)
}

// manyClasses overloads a link with bursts of one class for each weight. A weight of 0 is none.
func manyClasses(t *testing.T, scheduler string, weights ...int) *configs.Scenario {
	t.Helper()
	var text strings.Builder
	fmt.Fprintf(&text, "duration: 3s\nrouter: {rate: 20Mbit, scheduler: %s}\nclasses:\n", scheduler)
	for i, weight := range weights {
		fmt.Fprintf(&text, "  - {name: c%d, port: %d, queue_limit: 30, size: {dist: mix, values: {200: 1, 1400: 1}},", i, 63000+i)
		if weight > 0 {
			fmt.Fprintf(&text, " weight: %d,", weight)
		}
		fmt.Fprintf(&text, " traffic: {model: bursts, burst_packets: 60, packet_rate: 6000, period: 150ms, start: %dus}}\n", 500*(len(weights)-i))
	}
	return runtest.Scenario(t, text.String())
}

func TestCheckComparesSchedulers(t *testing.T) {
	routers := map[string]*configs.Scenario{
		"priority": manyClasses(t, "priority", 0, 0, 0), "fifo": manyClasses(t, "fifo", 0, 0, 0),
		"wrr": manyClasses(t, "wrr", 1, 2, 1), "other weights": manyClasses(t, "wrr", 1, 1, 1), "llq": manyClasses(t, "llq", 0, 2, 1),
	}
	for name, declared := range routers {
		for actualName, actual := range routers {
			t.Run(name+"/"+actualName, func(t *testing.T) {
				result := checkRun(t, onTestbed(declared, actual))
				if result.Inferred.Scheduler != string(actual.Router.Scheduler) {
					t.Errorf("inferred %s", result.Inferred.Scheduler)
				}
				if name == actualName {
					wantVerdict(t, result, analyze.Pass)
				} else if result.Verdict != analyze.Fail {
					t.Errorf("%s: %+v", result.Verdict, result.Findings)
				}
				if actualName == "llq" {
					wantFigure(t, "weight", new(result.Inferred.Weights["c1"]), 2.0/3, 0.02)
				}
			})
		}
	}
}

func TestCheckOrdersEightClasses(t *testing.T) {
	declared := manyClasses(t, "priority", make([]int, configs.MaxClasses)...)
	wantVerdict(t, checkRun(t, onTestbed(declared, nil)), analyze.Pass)

	// The router has no filter for c2's port, so c2 lands in the last queue.
	actual := manyClasses(t, "priority", make([]int, configs.MaxClasses)...)
	actual.Classes[2].Port = 1
	result := checkRun(t, onTestbed(declared, actual))
	wantMessage(t, result, "shared_queue", "c2 (port 63002) shares c7's queue")
	wantVerdict(t, result, analyze.Fail, "shared_queue")
	if queues := result.Inferred.SharedQueues; len(queues) != 1 || !slices.Equal(queues[0], []string{"c2", "c7"}) {
		t.Errorf("shared queues %v", queues)
	}
}

// Each preset's own router, the random ones included, must not be faulted.
func TestCheckFaultsNoPreset(t *testing.T) {
	for _, preset := range configs.Presets() {
		scenario := varied(t, preset.Name)
		scenario.Duration = 2 * time.Second
		if result := checkRun(t, runtest.Run{Scenario: scenario, Noise: time.Microsecond}); result.Verdict == analyze.Fail {
			t.Errorf("%s: %+v", preset.Name, result.Findings)
		}
	}
}

func TestCheckMergesSenders(t *testing.T) {
	both := varied(t, "probe", "duration=2s")
	voice, data := *both, *both
	voice.Classes, data.Classes = both.Classes[:1], both.Classes[1:]
	dirs := runtest.WriteShared(t, runtest.Run{Scenario: &voice, Actual: both}, runtest.Run{Scenario: &data, SenderOffset: time.Second})
	wantVerdict(t, checkPaths(t, dirs...), analyze.Pass)
}
