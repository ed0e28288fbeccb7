package analyze_test

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
)

// checkTraffic is each kind of traffic that every fault must show under.
var checkTraffic = map[string][]string{
	"probe":        {"duration=2s"},
	"self-similar": {"duration=4s"},
	"trains":       {"duration=4s"},
}

func stallsEvery(period, length, duration time.Duration) (stalls []runtest.Stall) {
	for at := period / 3; at < duration; at += period {
		stalls = append(stalls, runtest.Stall{At: at, Length: length})
	}
	return stalls
}

// onTestbed gives a run the noise and the stalls of a shared virtual machine.
func onTestbed(declared, actual *configs.Scenario) runtest.Run {
	return runtest.Run{
		Scenario: declared, Actual: actual, TestbedBurst: 50, Noise: 3 * time.Microsecond, ColdProbes: 15 * time.Microsecond,
		SenderStalls: stallsEvery(373*time.Millisecond, 2*time.Millisecond, declared.Duration),
		RouterStalls: stallsEvery(211*time.Millisecond, 3*time.Millisecond, declared.Duration),
	}
}

// onWire is a real link that delivers each packet at the end of its service.
func onWire(declared, actual *configs.Scenario) runtest.Run {
	return runtest.Run{Scenario: declared, Actual: actual, Backend: rundir.BackendExternal, Wire: true, PerByte: 8, Noise: 5 * time.Microsecond}
}

func TestCheckNamesEachFault(t *testing.T) {
	faults := []struct {
		name     string
		settings []string
		// kinds is empty for a router that is as declared.
		kinds []string
	}{
		{"none", nil, nil},
		{"fifo", []string{"router.scheduler=fifo"}, []string{"shared_queue"}},
		{"swapped", nil, []string{"swapped_priority"}},
		{"half rate", []string{"router.rate=10Mbit"}, []string{"rate"}},
		{"5% fast", []string{"router.rate=21Mbit"}, []string{"rate"}},
		{"short queue", []string{"queue_limit=4"}, []string{"queue_limit"}},
		{"usual burst", []string{"router.burst=1600"}, []string{"burst"}},
		{"weighted", []string{"router.scheduler=wrr", "weight=1"}, []string{"priority_defeated"}},
		{"ring", []string{"router.tx_ring=3"}, []string{"tx_ring"}},
		{"policer", []string{"police=5Mbit", "police_burst=12000"}, []string{"policer"}},
	}
	for preset, settings := range checkTraffic {
		for _, fault := range faults {
			for path, newRun := range map[string]func(declared, actual *configs.Scenario) runtest.Run{"testbed": onTestbed, "wire": onWire} {
				if path == "wire" && (preset != "probe" && fault.kinds != nil || fault.name == "usual burst") {
					continue
				}
				t.Run(preset+"/"+fault.name+"/"+path, func(t *testing.T) {
					declared, actual := varied(t, preset, settings...), varied(t, preset, fault.settings...)
					if fault.name == "swapped" {
						slices.Reverse(actual.Classes)
					}
					result := checkRun(t, newRun(declared, actual))
					if fault.kinds == nil {
						wantVerdict(t, result, analyze.Pass)
					} else {
						wantVerdict(t, result, analyze.Fail, fault.kinds...)
					}
					wantFigure(t, "rate", result.Inferred.Rate, actual.Router.Rate, 0.005*actual.Router.Rate)

					// The same router passes once it is what the scenario declares.
					if fault.settings != nil && fault.name != "weighted" && path == "testbed" {
						declared = varied(t, preset, slices.Concat(settings, fault.settings)...)
						wantVerdict(t, checkRun(t, newRun(declared, nil)), analyze.Pass)
					}
				})
			}
		}
	}
}

func TestCheckFindsRemarkingAndRandomLoss(t *testing.T) {
	probe := varied(t, "probe", "duration=2s")
	result := checkRun(t, runtest.Run{Scenario: probe, Tamper: func(p *runtest.Packet) { p.DSCP = 0 }})
	wantVerdict(t, result, analyze.Fail, "dscp_remarked")
	if code, found := result.Inferred.Remarked["voice"]; !found || code != 0 || len(result.Inferred.Remarked) != 1 {
		t.Errorf("remarked: %v", result.Inferred.Remarked)
	}

	random := rand.New(rand.NewPCG(1, 2))
	result = checkRun(t, runtest.Run{
		Scenario: varied(t, "self-similar", "duration=4s"), Tamper: func(p *runtest.Packet) { p.Lost = random.IntN(100) == 0 },
	})
	wantVerdict(t, result, analyze.Fail, "stray_loss")

	result = checkRun(t, runtest.Run{Scenario: probe, Tamper: func(p *runtest.Packet) { p.Lost = p.Class == 1 && !p.Probe }})
	wantMessage(t, result, "class_lost", "data (port 63001)")
}
