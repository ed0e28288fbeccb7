//go:build linux

package e2e

import (
	"fmt"
	"math"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/testenv"
)

var (
	plainPlan = lab.Plan{}
	// slowPlan is the poisson preset's router at a fifth of its rate, where a late timer matters little.
	slowPlan = lab.Plan{Shaper: &lab.Shaper{
		Router: configs.Router{Rate: 4e6, Overhead: 14, Burst: 20, MTU: 9000, Scheduler: configs.Priority},
		Queues: []lab.Queue{{Port: 63000, Limit: 1000}, {Port: 63001, Limit: 1000}},
	}}
	slowScenario = []string{"poisson", "--set", "router.rate=4Mbit", "--set", "router.burst=20", "--set", "load=0.7", "--duration", "3s"}

	overData       = []string{"--sink", lab.SinkAddress.String()}
	overManagement = []string{"--sink", lab.SinkManagement.String(), "--data", lab.SinkAddress.String()}
)

func (n network) startSink(t *testing.T, flags ...string) *process {
	t.Helper()
	return n.sink.start(t, append([]string{"qoslab", "sink"}, flags...)...).awaitOutput("Listening")
}

// startRun joins the lists of arguments, and starts a run with --json on the sender.
func (n network) startRun(t *testing.T, lists ...[]string) *process {
	t.Helper()
	words := []string{"qoslab", "run", "--json"}
	for _, list := range lists {
		words = append(words, list...)
	}
	return n.sender.start(t, words...)
}

func args(words ...string) []string { return words }

func allArrived(t *testing.T, result *analyze.Result) {
	t.Helper()
	for _, class := range result.Classes {
		if class.Sent == 0 || class.Received != class.Sent || result.Partial {
			t.Errorf("%s: %d of %d arrived; %v", class.Name, class.Received, class.Sent, result.PartialReasons)
		}
	}
}

func TestAWrongClockIsMeasuredAndCorrected(t *testing.T) {
	net := newNetwork(t, slowPlan)
	t.Run("offset", func(t *testing.T) {
		net.startSink(t, "--clock-offset", "-2.5s")
		for _, route := range [][]string{overData, overManagement} {
			onAQuietHost(t, func() error {
				result := net.startRun(t, slowScenario, route).expect(0).result()
				miss := math.Abs(*result.Clock.Offset + 2.5)
				if miss > *result.Clock.ErrorBound {
					t.Fatalf("the offset is %g s off, outside its bound of %g s", miss, *result.Clock.ErrorBound)
				}
				if miss > 20e-6 {
					return fmt.Errorf("the offset is %g s off", miss)
				}
				return followsReplay(result, 0)
			})
		}
	})
	t.Run("drift", func(t *testing.T) {
		net.startSink(t, "--clock-offset", "2.5s", "--clock-drift", "100")
		for _, route := range [][]string{overData, args("--sink", lab.SinkAddress.String(), "--no-ntp")} {
			onAQuietHost(t, func() error {
				result := net.startRun(t, slowScenario, route).expect(0).result()
				if math.Abs(result.Clock.Drift-100) > 3 || len(result.Clock.Steps) > 0 {
					return fmt.Errorf("%+v", result.Clock)
				}
				return followsReplay(result, 0)
			})
		}
	})
}

// The truth under drift needs the sink's start, so this reads it off the two kernel stamps of each packet instead.
func TestUnderDriftEveryDelayIsRightWithinTheBound(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t, "--clock-offset", "2.5s", "--clock-drift", "100")
	onAQuietHost(t, func() error {
		result := net.startRun(t, args("constant", "--duration", "2s"), overData).expect(0).result()
		// Through an idle namespace a packet takes a few microseconds; an error in the offset would add to that.
		base, bound := result.Instrument.Base.Fixed, *result.Clock.ErrorBound
		if base < -bound || math.Abs(base) > 20e-6 || bound > 20e-6 || math.Abs(*result.Classes[0].Measured.P90) > 10e-6 {
			return fmt.Errorf("base delay %g, bound %g, p90 wait %g", base, bound, *result.Classes[0].Measured.P90)
		}
		return nil
	})
}

func TestAClockStepIsFlaggedAndSpoilsNoWait(t *testing.T) {
	needTestbed(t)
	for _, step := range []float64{0.5, -0.02} {
		onAQuietHost(t, func() error {
			result := runOnTestbed(t, append(slowScenario, "--duration", "4s", "--clock-step", fmt.Sprint(step, "s"), "--clock-step-at", "3s")...)
			if steps := result.Clock.Steps; len(steps) != 1 || math.Abs(steps[0].Size-step) > 1e-4 {
				t.Fatalf("a step of %g s was seen as %+v", step, steps)
			}
			return followsReplay(result, 0)
		})
	}
}

func TestAnOutsideServerAndTrustedClocks(t *testing.T) {
	net := newNetwork(t, plainPlan)
	// Another sink, on the router and with yet another clock, is the outside server.
	net.router.start(t, "qoslab", "sink", "--clock-offset", "-40s").awaitOutput("Listening")
	server := args("--ntp-server", lab.SinkAddress.Next().String()+":7123")
	short := args("poisson", "--duration", "1s")

	plain := net.startSink(t)
	net.startRun(t, short, overData, server).expect(2, "the sink has no NTP server")
	trusted := net.startRun(t, short, overData, args("--trust-clocks", "5us")).expect(0).result()
	if clock := trusted.Clock; clock.Mode != "trusted" || clock.Exchanges != 0 || *clock.ErrorBound != 5e-6 {
		t.Errorf("trusted: %+v", clock)
	}
	plain.signal(syscall.SIGTERM).expect(0)

	net.startSink(t, append(server, "--clock-offset", "3s")...)
	clock := net.startRun(t, short, overData, server).expect(0).result().Clock
	if clock.Mode != "server" || math.Abs(*clock.Offset-3) > *clock.ErrorBound || *clock.ErrorBound > 1e-3 {
		t.Errorf("mode %s, offset %g within %g", clock.Mode, *clock.Offset, *clock.ErrorBound)
	}
}

func TestSendAndAnOfflineSinkAreJoinedLater(t *testing.T) {
	net := newNetwork(t, slowPlan)
	onAQuietHost(t, func() error {
		records, out := t.TempDir(), newRunPath(t)
		sink := net.startSink(t, "--offline", "--dir", records, "--clock-offset", "7s", "--clock-drift", "-60")
		send := append(args("qoslab", "send", "--to", lab.SinkAddress.String(), "--out", out, "--set", "queue_limit=100"), slowScenario...)
		mentions(t, net.sender.run(t, send...), "qoslab analyze")
		sink.awaitOutput("ended").signal(syscall.SIGINT).expect(0)
		files, _ := filepath.Glob(filepath.Join(records, "*.qrec"))
		result := here.start(t, "qoslab", "analyze", out, "--received", files[0], "--json").expect(0).result()
		if allArrived(t, result); result.Clock.Mode != "envelope" || result.Clock.Offset != nil {
			t.Errorf("%+v", result.Clock)
		}
		return followsReplay(result, 0)
	})
}

func TestTwoSendersAreKeptApartAndMerge(t *testing.T) {
	net := newNetwork(t, slowPlan)
	net.startSink(t, "--clock-offset", "1s")
	onAQuietHost(t, func() error {
		// Two senders that spin would take both of a small machine's cores, so these send sparsely.
		first, second := newRunPath(t), newRunPath(t)
		half := append(slowScenario, "--set", "load=0.35")
		runs := []*process{
			net.startRun(t, half, overManagement, args("--out", first, "--seed", "1")),
			net.startRun(t, half, overManagement, args("--out", second, "--seed", "2")),
		}
		var sent uint64
		for _, run := range runs {
			alone := run.expect(0).result()
			allArrived(t, alone)
			sent += alone.Classes[1].Sent
		}
		merged := here.start(t, "qoslab", "analyze", first, second, "--json").expect(0).result()
		if merged.Classes[1].Sent != sent {
			t.Fatalf("%d merged of %d", merged.Classes[1].Sent, sent)
		}
		return followsReplay(merged, timerAllowance)
	})
}

func TestAddressesOfEveryKind(t *testing.T) {
	testenv.NeedTool(t, "nft")
	net := newNetwork(t, lab.Plan{IPv6: true})
	net.startSink(t)
	net.sink.shell(t, "ip address add 198.18.2.77/24 dev data")
	net.sender.shell(t, "ip address add 198.18.1.66/24 dev data")
	// The sink sees only the router's address, and the sender knows the sink by one that it does not have.
	net.router.shell(t, `nft -f - <<EOF
table ip nat {
	chain in { type nat hook prerouting priority -100; ip daddr 198.18.9.9 dnat to 198.18.2.1; }
	chain out { type nat hook postrouting priority 100; ct status dnat masquerade random; }
}
table ip watch {
	chain pass { type filter hook forward priority 0; ip saddr 198.18.1.66 udp dport 63000 counter; }
}
EOF`)
	for name, route := range map[string][]string{
		"ipv6":                    {"--sink", lab.SinkAddress6.String()},
		"ipv6 data, ipv4 control": {"--sink", lab.SinkManagement.String(), "--data", lab.SinkAddress6.String()},
		"second address":          {"--sink", "198.18.2.77", "--source", "198.18.1.66", "--interface", lab.DataDevice},
		"nat":                     {"--sink", "198.18.9.9"},
	} {
		t.Run(name, func(t *testing.T) {
			result := net.startRun(t, args("poisson", "--duration", "300ms"), route).expect(0).result()
			if allArrived(t, result); result.Clock.Mode != "sink" {
				t.Errorf("NTP did not work: %v", result.Notes)
			}
			for i, mark := range []uint8{46, 0} {
				if got := result.Classes[i].ArrivedDSCP; len(got) != 1 || got[0].DSCP != mark {
					t.Errorf("class %d arrived with %v", i, got)
				}
			}
		})
	}
	if counted(t, net.router, "ip watch") == 0 {
		t.Error("nothing came from the chosen source")
	}
}
