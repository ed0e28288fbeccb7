package analyze_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
)

// Priority cannot show on a link that is nearly always idle, right or wrong.
func TestCheckIsInconclusiveWithoutAQueue(t *testing.T) {
	light := varied(t, "poisson", "duration=2s", "load=0.03")
	for _, scheduler := range []string{"priority", "fifo"} {
		result := checkRun(t, onTestbed(light, varied(t, "poisson", "router.scheduler="+scheduler)))
		wantVerdict(t, result, analyze.Inconclusive, "no_queue")
		wantMessage(t, result, "no_queue", "--set load=0.8")
		if result.Inferred.Scheduler != "unknown" || result.Inferred.Rate != nil {
			t.Errorf("inferred %+v from no queue", result.Inferred)
		}
	}
	// The advice holds.
	wantVerdict(t, checkRun(t, onTestbed(varied(t, "poisson", "duration=2s", "load=0.8"), nil)), analyze.Pass)
}

func TestCheckFailsARouterThatShouldHaveQueued(t *testing.T) {
	for _, setting := range []string{"router.burst=1000000", "router.rate=10Gbit"} {
		result := checkRun(t, runtest.Run{Scenario: varied(t, "self-similar", "duration=3s"), Actual: varied(t, "self-similar", setting)})
		wantVerdict(t, result, analyze.Fail, "burst_or_rate")
	}
}

func TestCheckIsInconclusiveIfTheClassesNeverMeet(t *testing.T) {
	apart := varied(t, "probe", "duration=2s", "voice.traffic.start=50ms")
	wantVerdict(t, checkRun(t, runtest.Run{Scenario: apart}), analyze.Inconclusive, "no_contest")
}

func TestCheckNeitherPassesNorFailsAnIncompleteRun(t *testing.T) {
	probe := varied(t, "probe", "duration=2s")
	dropping := runtest.Run{Scenario: probe, Tamper: func(p *runtest.Packet) { p.SinkDropped = p.Seq%500 == 499 }}
	wantVerdict(t, checkRun(t, dropping), analyze.Inconclusive, "sink_drops")

	dir := runtest.Write(t, runtest.Run{Scenario: probe, Actual: varied(t, "probe", "router.rate=10Mbit"),
		Edit: func(manifest *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
			manifest.Status = rundir.Interrupted
		}})
	result := checkPaths(t, dir)
	wantVerdict(t, result, analyze.Inconclusive, "partial_run", "rate")
	wantMessage(t, result, "rate", "Suspected: ")

	result = checkRun(t, runtest.Run{Scenario: probe, Tamper: func(p *runtest.Packet) { p.Lost = true }})
	wantVerdict(t, result, analyze.Inconclusive, "nothing_arrived")
}

func TestCheckOnlyInfersAnUndeclaredRouter(t *testing.T) {
	result := checkRun(t, runtest.Run{
		Scenario: varied(t, "probe", "duration=2s"), Actual: varied(t, "probe", "router.rate=8Mbit"), Backend: rundir.BackendCapture, NoProbes: true,
		Edit: func(manifest *rundir.Manifest, _ *record.Host, _ *record.SinkStatus) {
			manifest.Router.Undeclared = true
		},
	})
	wantVerdict(t, result, analyze.Inconclusive, "undeclared")
	wantFigure(t, "rate", result.Inferred.Rate, 8e6, 0.01*8e6)
	if !slices.Equal(result.Inferred.Order, []string{"voice", "data"}) || result.Inferred.QueueLimits["data"] != 10 {
		t.Errorf("inferred %+v", result.Inferred)
	}
}

// Captures have no probes, so the wire's delay must come from the traffic.
func TestCheckJudgesCapturesOfAWire(t *testing.T) {
	for _, preset := range []string{"probe", "self-similar"} {
		run := onWire(varied(t, preset, "duration=3s"), nil)
		run.Backend, run.NoProbes, run.Base = rundir.BackendCapture, true, time.Millisecond
		wantVerdict(t, checkRun(t, run), analyze.Pass)
		run.Actual = varied(t, preset, "router.tx_ring=2")
		wantVerdict(t, checkRun(t, run), analyze.Fail, "tx_ring")
	}
}

func TestCheckWeighsTheClocks(t *testing.T) {
	probe := varied(t, "probe", "duration=2s")
	drifting := onWire(probe, nil)
	drifting.SinkClock.Offset, drifting.SinkClock.DriftPPM = 2500*time.Millisecond, 100
	wantVerdict(t, checkRun(t, drifting), analyze.Pass)

	noisy := onWire(probe, nil)
	noisy.Noise = 700 * time.Microsecond
	if result := checkRun(t, noisy); result.Verdict != analyze.Inconclusive {
		t.Errorf("%s through noise of two packet times: %+v", result.Verdict, result.Findings)
	} else {
		wantMessage(t, result, "clock_error", "may be off by")
	}
}

// From rare short stalls to a host that is stalled most of the time.
func TestCheckNeverFailsOnStalls(t *testing.T) {
	const ms = time.Millisecond
	for _, preset := range []string{"probe", "self-similar", "trains"} {
		for i, stall := range []struct{ period, length time.Duration }{{97 * ms, 30 * ms}, {13 * ms, ms}, {7 * ms, 3 * ms}, {1100 * time.Microsecond, 600 * time.Microsecond}} {
			t.Run(fmt.Sprint(preset, stall), func(t *testing.T) {
				// The ideal router keeps these bounds.
				run := onTestbed(varied(t, preset, "duration=2s", fmt.Sprint("seed=", i+1), "expect.mean=30ms"), nil)
				run.RouterStalls = stallsEvery(stall.period, stall.length, run.Scenario.Duration)
				run.SenderStalls = stallsEvery(stall.period*5/3, stall.length, run.Scenario.Duration)
				if result := checkRun(t, run); result.Verdict == analyze.Fail {
					t.Errorf("%+v", result.Findings)
				}
			})
		}
	}
}

func TestCheckTestsTheBounds(t *testing.T) {
	// With packets of one size and Poisson arrivals, Cobham's formula gives the
	// first class a mean wait of (0.6 * 400 us / 2) / (1 - 0.3) = 171 us.
	const scenario = `
duration: 3s
router: {rate: 20Mbit}
classes:
  - {name: voice, port: 63000, size: 986, traffic: {model: poisson, packet_rate: 750}, expect: {%s}}
  - {name: data, port: 63001, size: 986, traffic: {model: poisson, packet_rate: 750}}
`
	const ms = time.Millisecond
	for _, c := range []struct {
		expect  string
		stalls  []runtest.Stall
		noise   time.Duration
		verdict analyze.Outcome
		kinds   []string
	}{
		{expect: "mean: 200us, p99: 2ms, jitter: 1ms, loss: 0%", verdict: analyze.Pass},
		{expect: "mean: 140us", verdict: analyze.Fail, kinds: []string{"expect"}},
		{expect: "p90: 200us", verdict: analyze.Fail, kinds: []string{"expect"}},
		{expect: "jitter: 50us", verdict: analyze.Fail, kinds: []string{"expect"}},
		{expect: "p99.99: 1s", verdict: analyze.Inconclusive, kinds: []string{"bound_unsure"}},
		{expect: "loss: 0.001%", verdict: analyze.Inconclusive, kinds: []string{"bound_unsure"}},
		{expect: "p10: 0", noise: 20 * time.Microsecond, verdict: analyze.Inconclusive, kinds: []string{"clock_error"}},
		{expect: "mean: 200us, p99: 2ms", stalls: stallsEvery(time.Second, 20*ms, 3*time.Second), verdict: analyze.Inconclusive, kinds: []string{"host_stalls"}},
		{expect: "mean: 140us", stalls: stallsEvery(time.Second, 20*ms, 3*time.Second), verdict: analyze.Fail, kinds: []string{"expect"}},
	} {
		t.Run(c.expect, func(t *testing.T) {
			run := runtest.Run{Scenario: runtest.Scenario(t, fmt.Sprintf(scenario, c.expect)), RouterStalls: c.stalls, Noise: c.noise}
			wantVerdict(t, checkRun(t, run), c.verdict, c.kinds...)
		})
	}
	lossy := checkRun(t, runtest.Run{Scenario: varied(t, "probe", "duration=1s", "data.expect.loss=10%")})
	wantOutcome(t, lossy, "data", "loss", analyze.Fail)
}

func TestCheckListsWhatItDidNotTest(t *testing.T) {
	run := onTestbed(varied(t, "trains", "duration=2s", "checkout.police=100Mbit", "checkout.police_burst=100000"), nil)
	run.Edit = func(_ *rundir.Manifest, sink *record.Host, _ *record.SinkStatus) { sink.NoDSCP = true }
	result := checkRun(t, run)
	wantVerdict(t, result, analyze.Pass)
	for _, test := range [][2]string{{"", "overhead"}, {"browsing", "queue_limit"}, {"checkout", "policer"}, {"checkout", "dscp"}} {
		wantOutcome(t, result, test[0], test[1], analyze.Untested)
	}
	if result.Inferred.Overhead != nil || len(result.Inferred.QueueLimits) != 0 {
		t.Errorf("inferred what the run cannot show: %+v", result.Inferred)
	}
}
