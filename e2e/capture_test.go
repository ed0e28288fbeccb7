//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/testenv"
)

// Load 0.8 on a slow link makes the waits long beside the microseconds by which two stamps of one packet differ.
const capturedScenario = `
version: 1
duration: 3s
router: {rate: 5Mbit, burst: 200}
classes:
- {name: voice, port: 63000, dscp: EF, queue_limit: 10, size: 500, traffic: {model: poisson, packet_rate: 300}}
- {name: data, port: 63001, queue_limit: 10, size: 1000, traffic: {model: poisson, packet_rate: 340}}
`

// capturedNetwork builds the scenario's router, and returns it with the scenario's path.
func capturedNetwork(t *testing.T) (network, string) {
	t.Helper()
	testenv.NeedTool(t, "tcpdump")
	path := writeFile(t, "scenario.yaml", capturedScenario)
	s, err := configs.Load(path)
	if err != nil {
		t.Fatal(err)
	}
	shaper := &lab.Shaper{Router: s.Router}
	for _, class := range s.Classes {
		shaper.Queues = append(shaper.Queues, lab.Queue{Port: class.Port, DSCP: class.DSCP, Limit: class.QueueLimit})
	}
	return newNetwork(t, lab.Plan{Shaper: shaper}), path
}

// tcpdump captures on a device until the returned function is called, which gives the file.
func (h host) tcpdump(t *testing.T, device string) func() string {
	t.Helper()
	path := filepath.Join(t.TempDir(), device+".pcap")
	p := h.start(t, "tcpdump", "-Z", "root", "-i", device, "-s", "128", "--nano", "-U", "-w", path).awaitOutput("listening on")
	return func() string {
		// The kernel hands packets over in blocks, after a second at the latest.
		var size int64
		testenv.Await(t, "the capture to stop growing", func() bool {
			time.Sleep(1100 * time.Millisecond)
			info, err := os.Stat(path)
			settled := err == nil && info.Size() == size
			if err == nil {
				size = info.Size()
			}
			return settled
		})
		p.signal(syscall.SIGINT).expect(0, " 0 packets dropped by kernel")
		return path
	}
}

func TestCapturesGiveTheWaitsOfTheRecords(t *testing.T) {
	n, scenario := capturedNetwork(t)
	control := lab.SinkManagement.String() + ":7000"
	n.sink.start(t, "qoslab", "sink", "--listen", ":7000", "--dir", t.TempDir()).awaitOutput("7000")
	stopSender, stopSink, stopRouter := n.sender.tcpdump(t, lab.DataDevice), n.sink.tcpdump(t, lab.DataDevice), n.router.tcpdump(t, "any")
	own := n.sender.start(t, "qoslab", "run", scenario, "--sink", control, "--data", lab.SinkAddress.String(), "--out", newRunPath(t), "--json").result()
	atSender, atSink, atRouter := stopSender(), stopSink(), stopRouter()

	for name, flags := range map[string][]string{
		"at both hosts":        {"--ingress", atSender, "--egress", atSink, "--scenario", scenario},
		"as separate clocks":   {"--ingress", atSender, "--egress", atSink, "--clocks", "separate"},
		"-i any on the router": {"--ingress", atRouter, "--egress", atRouter},
	} {
		captured := here.start(t, append([]string{"qoslab", "analyze", "--json"}, flags...)...).expect(0).result()
		if len(captured.Classes) != len(own.Classes) {
			t.Fatalf("%s: classes %+v", name, captured.Classes)
		}
		for i, class := range captured.Classes {
			want := own.Classes[i]
			gap := *class.Measured.Wait / *want.Measured.Wait - 1
			t.Logf("%s, %s: %.6f s against %.6f s, %+.2f%%", name, want.Name, *class.Measured.Wait, *want.Measured.Wait, 100*gap)
			if math.Abs(gap) > 0.02 || class.Sent != want.Sent || class.Lost != want.Lost {
				t.Errorf("%s, %s: the wait is off by %.1f%%, with %d of %d lost against %d of %d",
					name, want.Name, 100*gap, class.Lost, class.Sent, want.Lost, want.Sent)
			}
		}
	}
}

func TestCapturesOfIperf3(t *testing.T) {
	testenv.NeedTool(t, "iperf3")
	n, scenario := capturedNetwork(t)
	n.sink.start(t, "iperf3", "--server", "--port", "63001", "--forceflush").awaitOutput("listening")
	onAQuietHost(t, func() error {
		stop := n.router.tcpdump(t, "any")
		// Bursts of 16 overflow the queue of 10, and drain before the next.
		var report struct {
			End struct {
				Sum struct {
					Lost uint64 `json:"lost_packets"`
				} `json:"sum_received"`
			}
		}
		printed := n.sender.run(t, "iperf3", "--client", lab.SinkAddress.String(), "--port", "63001", "--udp",
			"--length", "1000", "--bitrate", "2M/16", "--time", "2", "--json")
		if err := json.Unmarshal([]byte(printed), &report); err != nil {
			t.Fatal(err)
		}
		path := stop()
		result := here.start(t, "qoslab", "analyze", "--ingress", path, "--egress", path, "--scenario", scenario, "--json").expect(0).result()
		data := result.Classes[1]
		t.Logf("lost %d (iperf3: %d), wait %.6f s, replay %.6f s", data.Lost, report.End.Sum.Lost, *data.Measured.Wait, *data.Replay.Wait)
		// iperf3 sees a loss only when a later packet arrives, so it misses the last burst's.
		if data.Lost < 100 || data.Lost < report.End.Sum.Lost || data.Lost > report.End.Sum.Lost+16 {
			return fmt.Errorf("%d packets lost, and iperf3 counts %d", data.Lost, report.End.Sum.Lost)
		}
		if math.Abs(*data.Measured.Wait / *data.Replay.Wait - 1) > 0.05 || data.Verdict.Agreement != analyze.Agree {
			return fmt.Errorf("wait %g s against the replay's %g s: %s", *data.Measured.Wait, *data.Replay.Wait, result.Verdict.Message)
		}
		return nil
	})
}
