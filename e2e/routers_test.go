//go:build linux

package e2e

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/testenv"
)

// probedRouter is a script in testdata/routers, and what a check of the probe preset must make of it.
type probedRouter struct {
	script string
	// fault is the kind of every fault found, and is empty for a pass.
	fault     string
	scheduler string
	order     []string
	// rate is 20 Mbit/s unless set, and the limits 10 packets.
	rate   float64
	limits map[string]int
	// also tests what is particular to this router.
	also func(*analyze.Inferred) error
}

var voiceFirst = []string{"voice", "data"}

var probedRouters = []probedRouter{
	{script: "correct", scheduler: "priority", order: voiceFirst},
	{script: "tbf-pfifo-fast", scheduler: "priority", order: voiceFirst},
	{script: "tbf-ignores-ef", fault: "shared_queue", scheduler: "fifo", limits: map[string]int{}},
	{script: "fifo", fault: "shared_queue", scheduler: "fifo", limits: map[string]int{"voice": 20, "data": 20}},
	{script: "swapped", fault: "swapped_priority", scheduler: "priority", order: []string{"data", "voice"}},
	{script: "wrong-port", fault: "shared_queue", scheduler: "fifo"},
	{script: "half-rate", fault: "rate", scheduler: "priority", order: voiceFirst, rate: 10e6},
	{script: "wrong-limit", fault: "queue_limit", scheduler: "priority", order: voiceFirst, limits: map[string]int{"voice": 5, "data": 40}},
	{script: "large-burst", fault: "burst", scheduler: "priority", order: voiceFirst, also: func(r *analyze.Inferred) error {
		return figureNear("burst", r.Burst, 30000, 0.02)
	}},
	{script: "guaranteed-rates", fault: "priority_defeated", scheduler: "wrr", also: func(r *analyze.Inferred) error {
		return figureNear("voice's share", new(r.Weights["voice"]), 5.0/20, 0.1)
	}},
	{script: "dscp-cleared", fault: "dscp_remarked", scheduler: "priority", order: voiceFirst},
	{script: "weighted", fault: "priority_defeated", scheduler: "wrr", also: func(r *analyze.Inferred) error {
		return figureNear("voice's share", new(r.Weights["voice"]), 0.75, 0.05)
	}},
	{script: "ring", fault: "tx_ring", scheduler: "priority", order: voiceFirst},
	{script: "no-default", fault: "unshaped", scheduler: "priority", order: voiceFirst, limits: map[string]int{"data": 10}},
	{script: "ceiling", fault: "class_rate", scheduler: "priority", order: voiceFirst, also: func(r *analyze.Inferred) error {
		return figureNear("data's rate", new(r.ClassRates["data"]), 10e6, 0.02)
	}},
	{script: "policer", fault: "policer", scheduler: "priority", order: voiceFirst, also: func(r *analyze.Inferred) error {
		return figureNear("voice's policer", new(r.Policers["voice"].Rate), 4e6, 0.05)
	}},
}

func figureNear(name string, got *float64, want, tolerance float64) error {
	if got == nil {
		return fmt.Errorf("no %s, want %g", name, want)
	} else if math.Abs(*got/want-1) > tolerance {
		return fmt.Errorf("%s is %g, want %g within %g%%", name, *got, want, 100*tolerance)
	}
	return nil
}

// routerScript joins the correct router's script and one that changes it.
func routerScript(t *testing.T, name string) string {
	t.Helper()
	var text []byte
	for _, part := range slices.Compact([]string{"correct", name}) {
		script, err := os.ReadFile(filepath.Join("testdata", "routers", part+".sh"))
		if err != nil {
			t.Fatal(err)
		}
		text = append(text, script...)
	}
	return writeFile(t, name+".sh", string(text))
}

// runAndCheck makes a run and checks it, and demands that the exit status is the verdict's.
func runAndCheck(t *testing.T, arguments ...string) *analyze.CheckResult {
	t.Helper()
	dir := newRunPath(t)
	here.run(t, append([]string{"qoslab", "run", "--out", dir}, arguments...)...)
	check := here.start(t, "qoslab", "check", dir, "--json")
	status := check.wait()
	var result analyze.CheckResult
	if err := json.Unmarshal([]byte(check.stdout.String()), &result); err != nil {
		t.Fatalf("%v\n%s", err, check.output())
	}
	if want := map[analyze.Outcome]int{analyze.Pass: 0, analyze.Fail: 1, analyze.Inconclusive: 3}[result.Verdict]; status != want {
		t.Errorf("exit status %d with the verdict %s", status, result.Verdict)
	}
	return &result
}

func faultKinds(result *analyze.CheckResult) []string {
	var kinds []string
	for _, finding := range result.Findings {
		if finding.Severity == analyze.Fault && !slices.Contains(kinds, finding.Kind) {
			kinds = append(kinds, finding.Kind)
		}
	}
	return kinds
}

func (want probedRouter) matches(result *analyze.CheckResult) error {
	got := &result.Inferred
	if strings.Join(faultKinds(result), " ") != want.fault || result.Verdict == analyze.Inconclusive {
		return fmt.Errorf("%s, want the fault %q: %+v", result.Verdict, want.fault, result.Findings)
	}
	if got.Scheduler != want.scheduler || !slices.Equal(got.Order, want.order) {
		return fmt.Errorf("scheduler %s %v, want %s %v", got.Scheduler, got.Order, want.scheduler, want.order)
	}
	if want.limits == nil {
		want.limits = map[string]int{"voice": 10, "data": 10}
	}
	if !maps.EqualFunc(got.QueueLimits, want.limits, func(a, b int) bool { return a-b <= 1 && b-a <= 1 }) {
		return fmt.Errorf("limits %v, want %v within one packet", got.QueueLimits, want.limits)
	}
	if want.rate == 0 {
		want.rate = 20e6
	}
	err := figureNear("rate", got.Rate, want.rate, 0.02)
	if want.also != nil {
		err = errors.Join(err, want.also(got))
	}
	return err
}

func TestCheckNamesTheFaultOfRealRouters(t *testing.T) {
	needRouterTools(t)
	for _, router := range probedRouters {
		t.Run(router.script, func(t *testing.T) {
			if router.fault == "dscp_remarked" {
				needRewriting(t)
			}
			onAQuietHost(t, func() error {
				result := runAndCheck(t, "probe", "--duration", "2s", "--router-script", routerScript(t, router.script))
				// A busy host excuses a doubt, but never the opposite verdict.
				if result.Verdict != analyze.Inconclusive && (result.Verdict == analyze.Pass) != (router.fault == "") {
					t.Fatalf("a false %s: %+v", result.Verdict, result.Findings)
				}
				return router.matches(result)
			})
		})
	}
}

// Set QOSLAB_SEEDS to try more than one.
func TestCheckPassesTheCorrectRouterUnderOrdinaryTraffic(t *testing.T) {
	needRouterTools(t)
	seeds, _ := strconv.Atoi(os.Getenv("QOSLAB_SEEDS"))
	for seed := 1; seed <= max(seeds, 1); seed++ {
		onAQuietHost(t, func() error {
			result := runAndCheck(t, "self-similar", "--duration", "2s", "--seed", strconv.Itoa(seed), "--router-script", routerScript(t, "correct"))
			if result.Verdict == analyze.Fail {
				t.Fatalf("seed %d: a false fail: %+v", seed, result.Findings)
			} else if result.Verdict != analyze.Pass {
				return fmt.Errorf("seed %d: %+v", seed, result.Findings)
			}
			return nil
		})
	}
}

func TestCheckNeverFailsTheCorrectRouterOnABusyHost(t *testing.T) {
	needRouterTools(t)
	for range 2 {
		here.start(t, "sh", "-c", "while :; do :; done")
	}
	for _, preset := range []string{"probe", "self-similar"} {
		if result := runAndCheck(t, preset, "--duration", "2s", "--router-script", routerScript(t, "correct")); result.Verdict == analyze.Fail {
			t.Errorf("%s: %+v", preset, result.Findings)
		}
	}
}

func TestCheckIsInconclusiveWhenNoQueueForms(t *testing.T) {
	needRouterTools(t)
	result := runAndCheck(t, "poisson", "--duration", "1s", "--set", "load=0.03", "--router-script", routerScript(t, "swapped"))
	i := slices.IndexFunc(result.Findings, func(f analyze.Finding) bool { return f.Kind == "no_queue" })
	if result.Verdict != analyze.Inconclusive || i < 0 {
		t.Fatalf("%s: %+v", result.Verdict, result.Findings)
	}
	mentions(t, result.Findings[i].Message, "--set load=0.8")
}

func needRouterTools(t *testing.T) {
	t.Helper()
	needTestbed(t)
	for _, tool := range []string{"tc", "ip", "nft"} {
		testenv.NeedTool(t, tool)
	}
}
