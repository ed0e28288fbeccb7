package gen

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

func traceScenario(t *testing.T, content string, duration time.Duration, file configs.TraceFile) *configs.Scenario {
	t.Helper()
	file.Path = tracetest.Write(t, content)
	return (&configs.Scenario{
		Duration: duration, Router: configs.Router{Rate: 12e6, MTU: 1500},
		Classes: []configs.Class{{Traffic: configs.Traffic{Model: configs.Trace, Trace: file}}},
	}).WithDefaults()
}

func replayAll(t *testing.T, source Source) (packets []Packet) {
	t.Helper()
	for batch := make([]Packet, 3); ; {
		n, err := source.Read(batch)
		if errors.Is(err, io.EOF) {
			return packets
		} else if err != nil {
			t.Fatal(err)
		}
		packets = append(packets, batch[:n]...)
	}
}

func TestTraceReplay(t *testing.T) {
	const table = "time,size,port\n10.0,50,1\n10.5,100,2\n12.0,2000,1\n"
	for name, test := range map[string]struct {
		duration       time.Duration
		file           configs.TraceFile
		want, warnings string
	}{
		"part":   {2 * time.Second, configs.TraceFile{}, "0s:50 500ms:100", ""},
		"short":  {9 * time.Second, configs.TraceFile{Filter: "port 2"}, "500ms:100", "ends after 2.00 s of the run's 9s"},
		"offset": {time.Second, configs.TraceFile{SizeOffset: -18}, "0s:44 500ms:82", "1 of 2 sizes are raised to 44"},
		"scaled": {1500 * time.Millisecond, configs.TraceFile{TimeScale: 0.5}, "0s:50 250ms:100 1s:1500", "1 of 3 sizes are cut to the MTU"},
		"looped": {7 * time.Second, configs.TraceFile{Loop: true, Filter: "port 2"}, "500ms:100 3.5s:100 6.5s:100", ""},
	} {
		source, err := newTraceSource(traceScenario(t, table, test.duration, test.file), 0)
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, packet := range replayAll(t, source) {
			got = append(got, fmt.Sprintf("%v:%d", packet.Time, packet.Size))
		}
		warnings := strings.Join(source.(*traceSource).Warnings(), "\n")
		if strings.Join(got, " ") != test.want || !strings.Contains(warnings, test.warnings) || (warnings == "") != (test.warnings == "") {
			t.Errorf("%s: got %v with the warnings %q", name, got, warnings)
		}
	}
}

func TestTraceReadAgainEqualsTraceHeld(t *testing.T) {
	const log = "a [01:00:00:00] \"GET /\" 200 4000\na [01:00:00:02] \"GET /\" 200 10\n"
	s := traceScenario(t, log, 30*time.Second, configs.TraceFile{Loop: true, TimeScale: 2})
	held, err := newTraceSource(s, 0)
	if err != nil {
		t.Fatal(err)
	}
	streamed := *held.(*traceSource)
	streamed.held = nil
	defer streamed.closeReader()
	want := replayAll(t, held)
	if got := replayAll(t, &streamed); len(want) < 12 || !slices.Equal(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
	if gap := want[1].Time - want[0].Time; math.Abs(float64(gap-time.Millisecond)) > 2 {
		t.Errorf("a train's packets are %v apart, want the link time of 1ms", gap)
	}
	if want[4].Session != 3 {
		t.Errorf("the second pass starts with session %d, want 3", want[4].Session)
	}
}

func TestTraceFaultsAreFoundBeforeTheFirstPacket(t *testing.T) {
	var long strings.Builder
	for i := range 80_000 {
		fmt.Fprintf(&long, "%d.0e-4 100\n", i)
	}
	for want, s := range map[string]*configs.Scenario{
		"line 80001":        traceScenario(t, long.String()+"8.0 oops\n", 9*time.Second, configs.TraceFile{}),
		"cannot be looped":  traceScenario(t, "1.0 100\n", time.Second, configs.TraceFile{Loop: true}),
		"passes the filter": traceScenario(t, "t,size,port\n1.0,100,7\n", time.Second, configs.TraceFile{Filter: "port 8"}),
	} {
		path := s.Classes[0].Traffic.Trace.Path
		if _, err := NewSource(s); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), filepath.Base(path)) {
			t.Errorf("got %v, want the file's name and %q", err, want)
		}
	}
}
