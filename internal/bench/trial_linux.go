package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/qoslab/qoslab/internal/lab"
)

const (
	startUp = 400 * time.Millisecond
	// The kernel hands tcpdump a part-filled block only after a second.
	captureFlush = 1200 * time.Millisecond
	// edgePackets are left out at each end, where tools have their handshakes and qoslab its probes.
	edgePackets = 250
)

// trial is one run of one tool at one setting.
type trial struct {
	bench   *bench
	tool    tool
	setting setting
	load    load
	// pinned keeps the receiver and tcpdump on one core, and the sender on the other.
	pinned   bool
	bothEnds bool
	dir      string

	// arrivals and departures are tcpdump's times in nanoseconds.
	arrivals, departures []int64
	// unseen packets arrived but were dropped by tcpdump; sinkDrops by the tool's receiver.
	unseen, sinkDrops int
	// senderCores is the CPU that the sender used in the middle of the run.
	senderCores float64
}

type child struct {
	*exec.Cmd
	output bytes.Buffer
}

func (t *trial) start(ctx context.Context, node lab.Node, command string) (*child, error) {
	words := t.bench.network.Enter(node)
	if core := "1"; t.pinned {
		if node == lab.SenderNode && !strings.HasPrefix(command, "tcpdump") {
			if core = "0"; t.tool.threaded {
				core = "0,1"
			}
		}
		words = append(words, "taskset", "-c", core)
	}
	words = append(words, "sh", "-c", "exec "+t.load.expand(command))
	c := &child{Cmd: exec.CommandContext(ctx, words[0], words[1:]...)}
	c.Dir, c.Stdout, c.Stderr, c.WaitDelay = t.dir, &c.output, &c.output, 2*time.Second
	c.Env = append(os.Environ(), "QOSLAB_TOKEN=the-secret-of-the-benchmark", "TZ=UTC", "PATH="+os.Getenv("PATH")+":/usr/sbin")
	c.Cancel = func() error { return c.Process.Signal(syscall.SIGINT) }
	return c, c.Start()
}

func (t *trial) run() (err error) {
	t.dir = filepath.Join(t.bench.scratch, "trial")
	if err := errors.Join(os.RemoveAll(t.dir), os.Mkdir(t.dir, 0o755)); err != nil {
		return err
	}
	dropsBefore, err := t.receiveBufferErrors()
	if err != nil {
		return err
	}
	watcher, err := t.play()
	if err != nil {
		return fmt.Errorf("%s, %s: %w", t.tool.name, t.setting.label, err)
	}
	if match := regexp.MustCompile(`(\d+) packets? dropped by kernel`).FindStringSubmatch(watcher); match != nil {
		t.unseen, _ = strconv.Atoi(match[1])
	}
	drops, err := t.receiveBufferErrors()
	if err != nil {
		return err
	}
	t.sinkDrops = drops - dropsBefore
	if t.arrivals, err = readTimes(filepath.Join(t.dir, "sink.pcap")); err == nil && t.bothEnds {
		t.departures, err = readTimes(filepath.Join(t.dir, "sender.pcap"))
	}
	return err
}

// play runs the programs, and returns what the receiver's tcpdump said.
func (t *trial) play() (watcher string, err error) {
	ctx, stop := context.WithTimeout(t.bench.ctx, t.load.duration+time.Minute)
	var background []*child
	defer func() {
		stop()
		for _, c := range background {
			_ = c.Wait() // it was interrupted
		}
		if len(background) > 0 {
			watcher = background[0].output.String()
		}
	}()
	capture := "tcpdump -Z root -n -Q %s -i " + lab.DataDevice + " -s 48 -B 65536 --time-stamp-precision=nano -w %s.pcap 'udp dst port PORT and ip[2:2] = IPSIZE'"
	nodes, commands := []lab.Node{lab.SinkNode, lab.SinkNode}, []string{fmt.Sprintf(capture, "in", "sink"), t.tool.receive}
	if t.bothEnds {
		nodes, commands = append(nodes, lab.SenderNode), append(commands, fmt.Sprintf(capture, "out", "sender"))
	}
	for i, command := range commands {
		c, err := t.start(ctx, nodes[i], command)
		if err != nil {
			return "", err
		}
		background = append(background, c)
	}
	time.Sleep(startUp)
	sender, err := t.start(ctx, lab.SenderNode, t.setting.send)
	if err != nil {
		return "", err
	}
	if t.load.duration >= cpuLoad.duration {
		t.senderCores = coresUsed(sender.Process.Pid, t.load.duration/4, t.load.duration/2)
	}
	if err := sender.Wait(); err != nil {
		return "", fmt.Errorf("%w\n%s", err, &sender.output)
	}
	time.Sleep(captureFlush)
	return "", nil
}

// coresUsed sleeps, and then measures a process's CPU time over a window.
func coresUsed(pid int, after, window time.Duration) float64 {
	used := func() (total time.Duration) {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/schedstat", pid))
		for _, thread := range threads {
			var running time.Duration
			text, _ := os.ReadFile(thread) // a thread that has gone counts as idle
			_, _ = fmt.Sscanf(string(text), "%d", &running)
			total += running
		}
		return total
	}
	time.Sleep(after)
	before := used()
	time.Sleep(window)
	return float64(used()-before) / float64(window)
}

// receiveBufferErrors is the kernel's count of datagrams that the sink's sockets had no room for.
func (t *trial) receiveBufferErrors() (int, error) {
	words := append(t.bench.network.Enter(lab.SinkNode), "cat", "/proc/net/snmp")
	counters, err := exec.Command(words[0], words[1:]...).Output()
	if err != nil {
		return 0, err
	}
	match := regexp.MustCompile(`(?m)^Udp: \d+ \d+ \d+ \d+ (\d+)`).FindSubmatch(counters)
	if match == nil {
		return 0, errors.New("/proc/net/snmp has no UDP counters")
	}
	return strconv.Atoi(string(match[1]))
}

func readTimes(path string) (times []int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	reader, err := pcapgo.NewReader(file)
	if err != nil {
		return nil, err
	}
	for {
		_, info, err := reader.ZeroCopyReadPacketData()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		times = append(times, info.Timestamp.UnixNano())
	}
	if len(times) < 3*edgePackets {
		return nil, fmt.Errorf("tcpdump saw only %d packets", len(times))
	}
	return times[edgePackets : len(times)-edgePackets], nil
}

// rate is the packets a second that reached the receiver's device.
func (t *trial) rate() float64 {
	return float64(len(t.arrivals)-1+t.unseen) * 1e9 / float64(t.arrivals[len(t.arrivals)-1]-t.arrivals[0])
}

// gapError returns a quantile, in seconds, of how far the gaps are from the one asked for.
func (t *trial) gapError(share float64) float64 {
	wanted, deviations := int64(time.Second)/int64(t.load.rate), make([]float64, len(t.arrivals)-1)
	for i := range deviations {
		deviations[i] = time.Duration(t.arrivals[i+1] - t.arrivals[i] - wanted).Abs().Seconds()
	}
	return quantile(deviations, share)
}
