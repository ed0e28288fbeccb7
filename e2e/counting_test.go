//go:build linux

package e2e

import (
	"net/netip"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/testenv"
)

// steady sends 5000 packets of 500 bytes. Its probes and hellos have other sizes
// or marks, which isTraffic tells by the header: kind 0, and the idle bit clear.
var steady = args("constant", "--duration", "1s", "--set", "packet_rate=5000", "--set", "size=500")

const isTraffic = "udp dport 63000 @th,72,4 1 @th,76,4 0 @th,144,1 0"

// filter adds a chain with one rule to a new table "ip test".
func filter(t *testing.T, h host, hook, rule string) {
	t.Helper()
	testenv.NeedTool(t, "nft")
	h.shell(t, "nft 'add table ip test; add chain ip test c { type filter hook "+hook+" priority 0; }; add rule ip test c "+rule+"'")
}

// counted returns the packets of a table's first counter.
func counted(t *testing.T, h host, table string) uint64 {
	t.Helper()
	count, _ := strconv.ParseUint(regexp.MustCompile(`counter packets (\d+)`).FindStringSubmatch(h.shell(t, "nft list table "+table))[1], 10, 64)
	return count
}

func TestLossesMadeWithNftablesAreCountedExactly(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t)
	filter(t, net.router, "forward", isTraffic+" numgen random mod 100 < 7 counter drop")
	class := net.startRun(t, steady, overData).expect(0).result().Classes[0]
	if dropped := counted(t, net.router, "ip test"); dropped == 0 || class.Lost != dropped || class.Sent != 5000 || class.SinkDropped+class.SendErrors > 0 {
		t.Errorf("nftables dropped %d: %d sent, %d lost", dropped, class.Sent, class.Lost)
	}
}

func TestReorderingIsNotLoss(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t)
	// Every packet whose number ends in four zero bits takes a slow queue.
	net.router.shell(t, `
tc qdisc add dev out0 root handle 1: htb
tc class add dev out0 parent 1: classid 1:1 htb rate 1mbit burst 50 cburst 50
tc filter add dev out0 parent 1: protocol ip u32 match ip dport 63000 0xffff match u8 0 0x0f at 43 flowid 1:1`)
	class := net.startRun(t, steady, overManagement).expect(0).result().Classes[0]
	if class.Lost > 0 || class.Received != 5000 || class.Reordered < 250 || class.Reordered > 5000/16+1 {
		t.Errorf("%d received, %d lost, %d reordered", class.Received, class.Lost, class.Reordered)
	}
}

func TestStrangeDatagramsAreCountedAndKeptOut(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t)
	// A copy of each packet whose number ends in four zero bits takes the direct link, which is given the router's MAC address.
	net.sender.shell(t, `
tc qdisc add dev data clsact
tc filter add dev data egress protocol ip u32 match ip dport 63000 0xffff match u8 0 0x0f at 43 action mirred egress mirror dev mgmt`)
	net.sink.shell(t, "ip link set mgmt address 02:00:c6:12:01:02; echo 0 | tee /proc/sys/net/ipv4/conf/*/rp_filter")
	run := net.startRun(t, steady, args("--duration", "4s"), overData).awaitOutput("sending")
	conn, err := net.Host(lab.RouterNode).DialUDP(netip.AddrPortFrom(lab.SinkAddress, 63000))
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	foreign := make([]byte, 100)
	probe.Header{Run: 1, Seq: 400}.Put(foreign)
	for _, payload := range [][]byte{{}, {1, 2, 3}, make([]byte, 16), make([]byte, 900), make([]byte, 901), foreign} {
		if _, err := conn.Write(payload); err != nil {
			t.Fatal(err)
		}
	}
	result := run.expect(0).result()
	if allArrived(t, result); result.Ignored.Short != 2 || result.Ignored.Stray != 3 || result.Ignored.Foreign != 1 {
		t.Errorf("%+v", result.Ignored)
	}
	if class := result.Classes[0]; class.Sent != 20000 || class.Duplicates != 20000/16 {
		t.Errorf("%d sent, %d duplicates", class.Sent, class.Duplicates)
	}
}

func TestTheSinksOverflowIsNotTheNetworksLoss(t *testing.T) {
	net := newNetwork(t, plainPlan)
	sink := net.startSink(t)
	run := net.startRun(t, args("constant", "--duration", "3s", "--set", "size=9000"), overManagement).awaitOutput("sending")
	sink.signal(syscall.SIGSTOP)
	time.Sleep(1500 * time.Millisecond)
	sink.signal(syscall.SIGCONT)
	class := run.expect(0).result().Classes[0]
	if class.SinkDropped == 0 || class.Lost > 0 || class.Sent != class.Received+class.SinkDropped {
		t.Errorf("%d sent, %d received, %d lost, %d dropped at the sink", class.Sent, class.Received, class.Lost, class.SinkDropped)
	}
}

func TestTheSendersOwnDropsAreSendErrors(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t)
	net.sender.shell(t, "tc qdisc add dev data root tbf rate 10mbit burst 2000 limit 5000")
	result := net.startRun(t, steady, overManagement).expect(0).result()
	class := result.Classes[0]
	if class.SendErrors < 2000 || class.Lost > 0 || class.Sent+class.SendErrors != 5000 || class.Received != class.Sent {
		t.Errorf("%d sent, %d refused, %d lost", class.Sent, class.SendErrors, class.Lost)
	}
	// Milliseconds in the sender's own queue must not pass for the router's, nor a stamp be another packet's.
	if result.Instrument.SenderUserStamps > 0 || *class.Measured.P90 > 200e-6 || *class.Measured.Min < -200e-6 {
		t.Errorf("%d user-space stamps, waits from %g to a p90 of %g", result.Instrument.SenderUserStamps, *class.Measured.Min, *class.Measured.P90)
	}
}

// needRewriting skips a test whose router rewrites packets, where the kernel forbids that in a user namespace.
func needRewriting(t *testing.T) {
	t.Helper()
	testenv.NeedTool(t, "nft")
	trial := newNetwork(t, lab.Plan{KeepRoot: true}).router.start(t, "nft", "add table ip t; add chain ip t c; add rule ip t c ip dscp set 0")
	if trial.wait() != 0 {
		testenv.Lack(t, "nftables may not rewrite packets here, unless perhaps as root: %s", trial.output())
	}
}

func TestAStrippedMarkIsSeen(t *testing.T) {
	needRewriting(t)
	net := newNetwork(t, lab.Plan{KeepRoot: true})
	net.startSink(t)
	filter(t, net.router, "forward", "ip dscp ef counter ip dscp set af11")
	class := net.startRun(t, args("poisson", "--duration", "300ms"), overData).expect(0).result().Classes[0]
	if got := class.ArrivedDSCP; len(got) != 1 || got[0].DSCP != 10 || counted(t, net.router, "ip test") < class.Sent {
		t.Errorf("arrived with %v", got)
	}
}

func TestAHostThatCannotKeepUpSaysSo(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startSink(t)
	result := net.startRun(t, args("constant", "--duration", "500ms", "--set", "packet_rate=10000000", "--set", "size=64"), overManagement).expect(0).result()
	class, instrument := result.Classes[0], result.Instrument
	if instrument.KeptUp || class.Sent+class.Unsent != 5_000_000 || instrument.AchievedRate > instrument.PlannedRate/2 {
		t.Errorf("%d sent, %d unsent: %+v", class.Sent, class.Unsent, instrument)
	}
	mentions(t, strings.Join(result.Warnings, " "), "keep up")
}

func TestPacketsDoNotLeaveInTimerBursts(t *testing.T) {
	needTestbed(t)
	onAQuietHost(t, func() error {
		instrument := runOnTestbed(t, "constant", "--duration", "1s").Instrument
		// A timer's bursts would put most gaps a whole 100 us off.
		return errorIf(instrument.GapError.P50 > 20e-6 || !instrument.KeptUp, "%+v", *instrument.GapError)
	})
}

func TestThePathsMTUIsFoundAndNamed(t *testing.T) {
	for name, narrow := range map[string]func(network){
		"at the sender": func(n network) { n.sender.shell(t, "ip link set data mtu 1400") },
		"at the router": func(n network) { n.router.shell(t, "ip link set out0 mtu 1400") },
		"silent":        func(n network) { filter(t, n.router, "forward", "ip length > 1400 drop") },
	} {
		net := newNetwork(t, plainPlan)
		net.startSink(t)
		narrow(net)
		net.startRun(t, steady, args("--set", "size=1500"), overManagement).expect(2, "an MTU of 1400 bytes")
		out := newRunPath(t)
		result := net.startRun(t, args("self-similar", "--duration", "300ms", "--out", out), overManagement).expect(0).result()
		allArrived(t, result)
		mentions(t, name+": "+strings.Join(result.Notes, " "), "up to 1400 bytes")
		mentions(t, here.run(t, "cat", filepath.Join(out, "scenario.yaml")), "mtu: 1400")
	}
}
