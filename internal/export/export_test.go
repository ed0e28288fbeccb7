package export

import (
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

// Each packet holds the link for 1 ms, so the five of a burst wait 0 to 4 ms.
const bursts = `
version: 1
duration: 1s
router: {rate: 8Mbit, overhead: 0}
classes:
- name: "=1+1"
  port: 5004
  dscp: EF
  size: 1000
  traffic: {model: bursts, burst_packets: 5, period: 100ms, packet_rate: 1e9}
`

// burstRun loses the last packet of each burst.
func burstRun(t *testing.T) []string {
	count := 0
	return []string{runtest.Write(t, runtest.Run{Scenario: runtest.Scenario(t, bursts), Tamper: func(p *runtest.Packet) {
		count++
		p.Lost = count%5 == 0
	}})}
}

func output(t *testing.T, job Job) []byte {
	t.Helper()
	var out bytes.Buffer
	if _, err := job(t.Context(), &out); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func TestCSVHasEveryPacket(t *testing.T) {
	lines, err := csv.NewReader(bytes.NewReader(output(t, Run(burstRun(t), CSV, false)))).ReadAll()
	if err != nil || len(lines) != 51 {
		t.Fatalf("%d lines, %v", len(lines), err)
	}
	for i, line := range lines[1:] {
		cell := func(column string) string { return line[slices.Index(lines[0], column)] }
		seconds := func(column string, want float64) {
			if got, err := strconv.ParseFloat(cell(column), 64); err != nil || math.Abs(got-want) > 1e-6 {
				t.Errorf("row %d: %s is %q, want %g", i, column, cell(column), want)
			}
		}
		if cell("class") != "'=1+1" || cell("port") != "5004" || cell("size_bytes") != "1000" || cell("replay_fate") != "delivered" {
			t.Errorf("row %d: %q", i, line)
		}
		wait := float64(i%5) / 1000
		seconds("sent_s", float64(i/5)/10)
		seconds("replay_wait_s", wait)
		if i%5 < 4 {
			seconds("wait_s", wait)
			seconds("delay_s", wait+runtest.DefaultBase.Seconds())
		} else if cell("fate") != "lost" || cell("arrived_s")+cell("delay_s")+cell("wait_s")+cell("arrived_dscp") != "" {
			t.Errorf("row %d is of a lost packet: %q", i, line)
		}
	}
}

func TestParquetHoldsWhatCSVDoes(t *testing.T) {
	run := burstRun(t)
	content := output(t, Run(run, Parquet, false))
	rows, err := parquet.Read[runRow](bytes.NewReader(content), int64(len(content)))
	if err != nil || len(rows) != 50 || rows[0].Class != "=1+1" {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	lines := strings.Split(string(output(t, Run(run, CSV, false))), "\n")
	for i, row := range rows {
		if got := strings.Join(row.appendCells(nil), ","); got != lines[i+1] {
			t.Fatalf("row %d is %s, and in CSV %s", i, got, lines[i+1])
		}
	}
}

func TestTcpdumpReadsTheCapture(t *testing.T) {
	testenv.NeedTool(t, "tcpdump")
	run := burstRun(t)
	for atSink, want := range map[bool]int{false: 50, true: 40} {
		tcpdump := exec.Command("tcpdump", "-nvttr", "-")
		tcpdump.Stdin = bytes.NewReader(output(t, Run(run, Pcapng, atSink)))
		text, err := tcpdump.Output()
		if err != nil {
			t.Fatal(err)
		}
		for _, part := range []string{"tos 0xb8", "length 1000)", "> 198.51.100.1.5004: UDP, length 972"} {
			if got := strings.Count(string(text), part); got != want {
				t.Errorf("%d packets show %q, want %d:\n%s", got, part, want, text)
			}
		}
		if !strings.HasPrefix(string(text), "1800000000.0000") || strings.Contains(string(text), "bad") {
			t.Errorf("tcpdump prints:\n%s", text)
		}
	}
}

func drawn(t *testing.T, s *configs.Scenario) (packets []gen.Packet) {
	t.Helper()
	source, err := gen.NewSource(s)
	batch := make([]gen.Packet, 1024)
	for err == nil {
		var n int
		n, err = source.Read(batch)
		packets = append(packets, batch[:n]...)
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
	return packets
}

func TestAScheduleReadsBackAsATrace(t *testing.T) {
	s, err := configs.Load("self-similar")
	if err != nil {
		t.Fatal(err)
	}
	s.Duration, s.Classes[0].Name, s.Classes[1].Name = 2*time.Second, "=1+1", `a, "b"`
	want := drawn(t, s)
	for format, filters := range map[Format][2]string{CSV: {"class =1+1", `class "a, \"b\""`}, Pcapng: {"dscp EF", "port 63001"}} {
		path := tracetest.Write(t, output(t, Schedule(s, format)))
		replay := s.WithDefaults()
		for i, filter := range filters {
			replay.Classes[i].Traffic = configs.Traffic{Model: configs.Trace, Trace: configs.TraceFile{Path: path, Filter: filter}}
		}
		same := func(a, b gen.Packet) bool {
			return a.Time == b.Time-want[0].Time && a.Size == b.Size && a.Class == b.Class && (a.Session == b.Session || format == Pcapng)
		}
		if got := drawn(t, replay); len(want) < 1000 || !slices.EqualFunc(got, want, same) {
			t.Errorf("%s: %d packets came back of %d, or they differ", format, len(got), len(want))
		}
	}
}

func TestAFailedExportLeavesNoFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "out.csv")
	if _, err := Run([]string{t.TempDir()}, CSV, false).ToFile(t.Context(), path); err == nil {
		t.Error("an empty directory was exported")
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the file is still there")
	}
}
