//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

// timerAllowance is how late a virtual machine's timer may let the kernel's shaper send.
const timerAllowance = 40e-6

// followsReplay demands each class's mean wait within 5% of the replay's and its loss within one point.
func followsReplay(result *analyze.Result, allowance float64) (err error) {
	for _, class := range result.Classes {
		measured, replay := class.Measured, class.Replay
		switch {
		case measured.Wait == nil || replay.Wait == nil || *replay.Wait == 0:
			err = errors.Join(err, fmt.Errorf("%s did not wait", class.Name))
		case class.Sent != class.Received+class.Lost+class.SinkDropped:
			err = errors.Join(err, fmt.Errorf("%s's counts do not add up", class.Name))
		case math.Abs(*measured.Wait-*replay.Wait) > 0.05**replay.Wait+allowance || math.Abs(*measured.Loss-*replay.Loss) > 0.01:
			err = errors.Join(err, fmt.Errorf("%s: wait %g against %g, loss %g against %g",
				class.Name, *measured.Wait, *replay.Wait, *measured.Loss, *replay.Loss))
		}
	}
	return err
}

func runOnTestbed(t *testing.T, args ...string) *analyze.Result {
	t.Helper()
	return here.start(t, append([]string{"qoslab", "run", "--json"}, args...)...).expect(0).result()
}

func TestKernelQueuesFollowTheReplay(t *testing.T) {
	needTestbed(t)
	for name, args := range map[string][]string{
		"self-similar":    {"self-similar"},
		"trains":          {"trains"},
		"fifo":            {"self-similar", "--set", "router.scheduler=fifo", "--set", "load=0.95"},
		"overload":        {"self-similar", "--set", "load=1.2", "--set", "router.overhead=138"},
		"dscp and ipv6":   {"poisson", "--set", "router.match=dscp", "--set", "router.rate=10Mbit", "--set", "load=0.8", "--ipv6"},
		"dscp, no header": {"poisson", "--set", "router.match=dscp", "--set", "router.rate=2Mbit", "--set", "router.overhead=0", "--set", "size=200", "--set", "load=0.8"},
	} {
		t.Run(name, func(t *testing.T) {
			onAQuietHost(t, func() error {
				result := runOnTestbed(t, append(args, "--duration", "3s")...)
				if result.Router.Backend != "tc" || result.Verdict.Agreement != analyze.Agree {
					return fmt.Errorf("%+v: %+v", result.Router, result.Verdict)
				}
				return followsReplay(result, timerAllowance)
			})
		})
	}
}

func TestARealTraceFollowsTheReplay(t *testing.T) {
	needTestbed(t)
	trace := tracetest.Outside(t, "bellcore-pAug89.TL")
	scenario := writeFile(t, "lan.yaml", `version: 1
duration: 4s
router: {rate: 5Mbit}
classes:
  - {name: voice, port: 63000, size: 200, traffic: {model: poisson, packet_rate: 500}}
  - {name: lan, port: 63001, traffic: {model: trace, size_offset: -18, file: `+strconv.Quote(trace)+`}}
`)
	onAQuietHost(t, func() error { return followsReplay(runOnTestbed(t, scenario), timerAllowance) })
}

func TestPoissonTrafficAgreesWithCobham(t *testing.T) {
	needTestbed(t)
	// Each packet holds the link for 2 ms, and the loads are 0.3 and 0.4.
	const residual = 0.7 * 2e-3 / 2
	cobham := []float64{residual / 0.7, residual / 0.7 / 0.3}
	onAQuietHost(t, func() (err error) {
		for i, class := range runOnTestbed(t, "poisson", "--set", "router.rate=4Mbit", "--set", "load=0.7", "--duration", "5s").Classes {
			low, high := class.Range.WaitLow, class.Range.WaitHigh
			if model := *class.Models["poisson"].Wait; math.Abs(model/cobham[i]-1) > 1e-6 || model < low || model > high {
				t.Fatalf("%s: the model gives %g for %g, and the range is %g to %g", class.Name, model, cobham[i], low, high)
			}
			if wait := *class.Measured.Wait; wait < low || wait > high {
				err = fmt.Errorf("%s waited %g, outside %g to %g", class.Name, wait, low, high)
			}
		}
		return err
	})
}

func TestTheSoftwareRouterFollowsTheReplay(t *testing.T) {
	needTestbed(t)
	for _, preset := range []string{"carballo", "hoflack", "llq"} {
		t.Run(preset, func(t *testing.T) {
			onAQuietHost(t, func() error {
				result := runOnTestbed(t, preset, "--duration", "3s")
				if result.Router.Backend != "soft" || result.Router.Fallback == "" {
					t.Fatalf("%+v", result.Router)
				}
				return followsReplay(result, timerAllowance)
			})
		})
	}
}

func TestSwappedPrioritiesDisagree(t *testing.T) {
	needTestbed(t)
	testenv.NeedTool(t, "tc")
	// As a Windows editor would save it.
	script := writeFile(t, "swapped.sh", "\ufeff"+strings.ReplaceAll(`#!/bin/sh
tc qdisc add dev $DEV root handle 1: htb default 10
tc class add dev $DEV parent 1: classid 1:1 htb rate 20mbit burst 50 cburst 50 quantum 9014
tc class add dev $DEV parent 1:1 classid 1:10 htb rate 8bit ceil 10gbit cburst 1m prio 0 quantum 9014
tc class add dev $DEV parent 1:1 classid 1:11 htb rate 8bit ceil 10gbit cburst 1m prio 1 quantum 9014
tc filter add dev $DEV parent 1: protocol ip u32 match ip dport 63000 0xffff flowid 1:11
`, "\n", "\r\n"))
	onAQuietHost(t, func() error {
		output := here.run(t, "qoslab", "run", "poisson", "--duration", "2s", "--router-script", script)
		if !strings.Contains(output, "Measured and replay disagree") {
			return errors.New(output)
		}
		return nil
	})
}

func TestAFailingScriptIsNamedWithItsLine(t *testing.T) {
	needTestbed(t)
	testenv.NeedTool(t, "tc")
	out, script := newRunPath(t), writeFile(t, "router.sh", "# a comment\ntrue\ntc qdisc add dev $DEV root htb nonsense\ntrue\n")
	here.start(t, "qoslab", "run", "--router-script", script, "--out", out).expect(2, "router.sh:3: tc qdisc add dev out0", "nonsense")
	if _, err := os.Stat(out); err == nil {
		t.Error("a run directory was left")
	}
}

// ordinaryUser runs programs without root, and has a new directory to write in.
func ordinaryUser(t *testing.T) (user host, home string) {
	t.Helper()
	user, home = here, t.TempDir()
	if os.Geteuid() == 0 {
		user = host{testenv.NeedTool(t, "setpriv"), "--reuid=65534", "--regid=65534", "--clear-groups"}
		if err := errors.Join(os.Chmod(filepath.Dir(home), 0o755), os.Chmod(home, 0o777)); err != nil {
			t.Fatal(err)
		}
	}
	return user, home
}

func TestAnOrdinaryUserGetsKernelQueuesAndAnalyzeRepeatsTheResult(t *testing.T) {
	needTestbed(t)
	user, home := ordinaryUser(t)
	out := filepath.Join(home, "run")
	printed := user.run(t, "qoslab", "run", "--duration", "1s", "--out", out)
	mentions(t, printed, "Linux tc", "measured", "replay", "mixture")
	if again := user.run(t, "qoslab", "analyze", out); again != printed {
		t.Errorf("run printed\n%s\nbut analyze\n%s", printed, again)
	}
}

// withoutNamespaces runs programs where no namespace can be made. The limits
// that it sets belong to the user namespace that unshare has just made.
func withoutNamespaces(t *testing.T) host {
	const lock = `echo 0 > /proc/sys/user/max_user_namespaces; echo 0 > /proc/sys/user/max_net_namespaces; exec "$@"`
	return host{testenv.NeedTool(t, "unshare"), "--user", "--map-root-user", "sh", "-ec", lock, "sh"}
}

func TestTheSoftwareRouterTakesOverWhereNamespacesAreRefused(t *testing.T) {
	needTestbed(t)
	locked := withoutNamespaces(t)
	locked.start(t, "qoslab", "run", "--duration", "1s").expect(0, "software router", "refuses user namespaces")
	locked.start(t, "qoslab", "run", "--router", "tc").expect(2, "refuses user namespaces")
}

// awaitRecords waits until a file holds more than the probes before the traffic.
func awaitRecords(t *testing.T, pattern string) {
	t.Helper()
	testenv.Await(t, "records in "+pattern, func() bool {
		paths, _ := filepath.Glob(pattern)
		for _, path := range paths {
			if info, err := os.Stat(path); err == nil && info.Size() > 16<<10 {
				return true
			}
		}
		return false
	})
}

func TestCtrlCGivesAResultForWhatWasSent(t *testing.T) {
	needTestbed(t)
	out := newRunPath(t)
	run := here.start(t, "qoslab", "run", "poisson", "--duration", "100s", "--json", "--out", out)
	awaitRecords(t, filepath.Join(out, "sent.qrec"))
	result := run.signal(syscall.SIGINT).expect(0).result()
	if class := result.Classes[0]; !result.Partial || result.Duration > 50 || class.Sent == 0 || class.Received != class.Sent {
		t.Errorf("partial %v after %g s: %d of %d received", result.Partial, result.Duration, class.Received, class.Sent)
	}
}

// descendants returns the ids of a process's children, and of theirs.
func descendants(pid string) (found []string) {
	lists, _ := filepath.Glob("/proc/" + pid + "/task/*/children")
	for _, list := range lists {
		children, _ := os.ReadFile(list)
		for _, child := range strings.Fields(string(children)) {
			found = append(append(found, child), descendants(child)...)
		}
	}
	return found
}

func TestKillLeavesNothingButTheRecords(t *testing.T) {
	needTestbed(t)
	out, script := newRunPath(t), writeFile(t, "router.sh", "sleep 100 &\n")
	run := here.start(t, "qoslab", "run", "poisson", "--duration", "100s", "--out", out, "--router-script", script).awaitOutput("sending")
	began := time.Now()
	awaitRecords(t, filepath.Join(out, "sent.qrec"))
	started := descendants(strconv.Itoa(run.command.Process.Pid))
	if len(started) != 2 {
		t.Fatalf("want the testbed's process and the script's, got %v", started)
	}
	run.signal(syscall.SIGKILL).wait()
	ran := time.Since(began).Seconds()
	for _, pid := range started {
		// A process that has ended has no namespaces, even before it is reaped.
		testenv.Await(t, "process "+pid+" to end", func() bool { _, err := os.Stat("/proc/" + pid + "/ns/net"); return err != nil })
	}
	result := here.start(t, "qoslab", "analyze", out, "--json").expect(0).result()
	if class := result.Classes[0]; !result.Partial || class.Lost > 0 || float64(class.Received) < (ran-1)*750*0.9 || class.Received == 0 {
		t.Errorf("after %.1f s: partial %v, %d received, %d lost", ran, result.Partial, class.Received, class.Lost)
	}
}
