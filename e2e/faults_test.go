//go:build linux

package e2e

import (
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/lab"
)

const longRate = 5000

var long = args("constant", "--duration", "60s", "--set", fmt.Sprint("packet_rate=", longRate))

func errorIf(failed bool, format string, values ...any) error {
	if failed {
		return fmt.Errorf(format, values...)
	}
	return nil
}

// keptAllButASecond checks the saved part of a run that was struck after beforeTheFault.
func keptAllButASecond(t *testing.T, out string) *analyze.Result {
	t.Helper()
	result := here.start(t, "qoslab", "analyze", out, "--json").expect(0).result()
	class := result.Classes[0]
	if !result.Partial || class.Lost > 0 || class.Received == 0 || float64(class.Received) < (beforeTheFault.Seconds()-1)*longRate {
		t.Errorf("partial %v, %d received, %d lost", result.Partial, class.Received, class.Lost)
	}
	return result
}

const beforeTheFault = 2 * time.Second

func TestAKilledSendersRecordsAreFetchedLater(t *testing.T) {
	net, out := newNetwork(t, plainPlan), newRunPath(t)
	net.startSink(t)
	run := net.startRun(t, long, overData, args("--out", out)).awaitOutput("sending")
	net.sender.start(t, "qoslab", "fetch", out).expect(2, "still receiving")
	time.Sleep(beforeTheFault - time.Second)
	run.signal(syscall.SIGKILL).wait()
	here.start(t, "qoslab", "analyze", out).expect(0, "qoslab fetch")
	net.sender.run(t, "qoslab", "fetch", out)
	keptAllButASecond(t, out)
}

func TestAKilledSinkKeepsItsRecords(t *testing.T) {
	net, out, records := newNetwork(t, plainPlan), newRunPath(t), t.TempDir()
	sink := net.startSink(t, "--dir", records)
	run := net.startRun(t, long, overManagement, args("--out", out)).awaitOutput("sending")
	time.Sleep(beforeTheFault)
	sink.signal(syscall.SIGKILL).wait()
	run.expect(2, "the sink went away", "qoslab fetch")
	net.startSink(t, "--dir", records)
	net.sender.run(t, "qoslab", "fetch", out)
	keptAllButASecond(t, out)
}

func TestACutControlLinkLosesNothing(t *testing.T) {
	net, out := newNetwork(t, plainPlan), newRunPath(t)
	net.startSink(t)
	run := net.startRun(t, long, overManagement, args("--out", out, "--duration", "2s")).awaitOutput("sending")
	filter(t, net.sink, "input", "iifname mgmt drop")
	run.expect(2, "no answer", "qoslab fetch")
	net.sink.shell(t, "nft delete table ip test")
	net.sender.run(t, "qoslab", "fetch", out)
	result := here.start(t, "qoslab", "analyze", out, "--json").expect(0).result()
	if allArrived(t, result); result.Classes[0].Sent != 2*longRate {
		t.Errorf("%d sent", result.Classes[0].Sent)
	}
}

// onSmallDisk runs programs with a file system of the given size at dir, and then copies what is on it to keep.
func onSmallDisk(h host, size, dir, keep string) host {
	script := fmt.Sprintf(`mount -t tmpfs -o size=%s small %s; "$@"; status=$?; cp -r %[2]s/. %s; exit $status`, size, dir, keep)
	return append(append(host{}, h...), "unshare", "--mount", "--pid", "--fork", "--kill-child", "sh", "-c", script, "sh")
}

func TestAFullDiskEndsTheRunAndKeepsTheRest(t *testing.T) {
	t.Run("sink", func(t *testing.T) {
		net, out, small := newNetwork(t, plainPlan), newRunPath(t), t.TempDir()
		net.sink = onSmallDisk(net.sink, "64k", small, t.TempDir())
		net.startSink(t, "--dir", small)
		net.startRun(t, long, overManagement, args("--out", out)).expect(2, "the sink stopped recording", "no space left")
		keptAllButASecond(t, out)
	})
	t.Run("sender", func(t *testing.T) {
		net, small, keep := newNetwork(t, plainPlan), t.TempDir(), t.TempDir()
		net.startSink(t)
		roomy := net.sender
		net.sender = onSmallDisk(net.sender, "100k", small, keep)
		net.startRun(t, long, overManagement, args("--out", filepath.Join(small, "run"))).expect(2, "no space left")
		roomy.run(t, "qoslab", "fetch", filepath.Join(keep, "run"))
		keptAllButASecond(t, filepath.Join(keep, "run"))
	})
}

func TestADamagedBlockIsSkippedAndCanBeFetchedAgain(t *testing.T) {
	net, out := newNetwork(t, plainPlan), newRunPath(t)
	net.startSink(t)
	net.startRun(t, long, overData, args("--out", out, "--duration", "2s")).expect(0)
	path := filepath.Join(out, "received.qrec")
	content, _ := os.ReadFile(path)
	content[len(content)/2] ^= 1
	_ = os.WriteFile(path, content, 0o644)
	mentions(t, strings.Join(keptAllButASecond(t, out).PartialReasons, " "), "damaged")
	net.sender.run(t, "qoslab", "fetch", out)
	allArrived(t, here.start(t, "qoslab", "analyze", out, "--json").expect(0).result())
}

func TestEachObstacleIsNamed(t *testing.T) {
	net := newNetwork(t, plainPlan)
	net.startRun(t, steady, overData).expect(2, "refused")
	sink := net.sink.start(t, "env", "-u", "QOSLAB_TOKEN", "qoslab", "sink").awaitOutput("qoslab run")
	net.startRun(t, steady, overData).expect(2, "wrong secret")

	_, printed, _ := strings.Cut(sink.output(), "QOSLAB_TOKEN=")
	route := append(args("--token-file", writeFile(t, "secret", strings.Fields(printed)[0]+"\r\n")), overData...)
	net.sink.start(t, "qoslab", "sink").expect(2, "TCP port 7123 is busy")
	taken, err := net.Host(lab.SinkNode).ListenUDP(netip.AddrPortFrom(netip.Addr{}, 63000))
	if err != nil {
		t.Fatal(err)
	}
	net.startRun(t, steady, route).expect(2, "UDP port 63000 is busy")
	_ = taken.Close()

	for rule, message := range map[string]string{
		"udp dport 63000 drop":   "nothing sent to UDP port 63000",
		"udp dport 63000 reject": "nothing sent to UDP port 63000",
		"tcp dport 7123 drop":    "firewall",
	} {
		filter(t, net.router, "forward", rule)
		net.startRun(t, steady, route).expect(2, message)
		net.router.shell(t, "nft delete table ip test")
	}
	filter(t, net.router, "forward", "udp dport 7123 drop")
	allArrived(t, net.startRun(t, steady, route).expect(0, "does not answer NTP").result())
}

// peakMemory follows a process's resident high-water mark until it has ended or stop says so.
func peakMemory(p *process, stop func() bool) (kilobytes int) {
	for {
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", p.command.Process.Pid))
		_, line, found := strings.Cut(string(status), "VmHWM:")
		if !found || kilobytes > 0 && stop() {
			return kilobytes
		}
		_, _ = fmt.Sscan(line, &kilobytes)
		time.Sleep(5 * time.Millisecond)
	}
}

func TestMemoryIsFlatInARunTenTimesAsLong(t *testing.T) {
	net := newNetwork(t, plainPlan)
	var senders, sinks []int
	for _, duration := range []string{"1.5s", "15s"} {
		sink, out := net.startSink(t), newRunPath(t)
		run := net.startRun(t, args("constant", "--out", out, "--duration", duration, "--set", "packet_rate=100000", "--set", "size=64"), overManagement)
		// The analysis that follows the fetch fills its own bounded samples over the first few million packets.
		fetched := func() bool { _, err := os.Stat(filepath.Join(out, "received.qrec")); return err == nil }
		senders = append(senders, peakMemory(run, fetched))
		run.expect(0)
		sinks = append(sinks, peakMemory(sink, func() bool { return true }))
		sink.signal(syscall.SIGTERM).expect(0)
	}
	// Holding 8 bytes for each further packet would take 11 MB.
	t.Logf("sender %v kB, sink %v kB", senders, sinks)
	if senders[1]-senders[0] > 8<<10 || sinks[1]-sinks[0] > 8<<10 || senders[0] == 0 || sinks[0] == 0 {
		t.Error("memory grew with the run")
	}
}
