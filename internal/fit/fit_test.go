package fit

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/integrate/quad"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

func scenarioOf(t *testing.T, duration, class string) *configs.Scenario {
	t.Helper()
	s, err := configs.Parse("test", fmt.Appendf(nil, "version: 1\nduration: %s\nrouter: {rate: 20Mbit}\nclasses:\n- {%s}\n", duration, class))
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func eachPacket(t *testing.T, s *configs.Scenario, visit func(gen.Packet)) {
	t.Helper()
	source, err := gen.NewSource(s)
	batch := make([]gen.Packet, 1024)
	for err == nil {
		var n int
		n, err = source.Read(batch)
		for _, packet := range batch[:n] {
			visit(packet)
		}
	}
	if !errors.Is(err, io.EOF) {
		t.Fatal(err)
	}
}

func tableOf(t *testing.T, s *configs.Scenario) string {
	var table strings.Builder
	table.WriteString("time_ns,size,session\n")
	eachPacket(t, s, func(p gen.Packet) { fmt.Fprintf(&table, "%d,%d,%d\n", p.Time, p.Size, p.Session) })
	return tracetest.Write(t, table.String())
}

// mustFit also checks that the result can be shown in both ways.
func mustFit(t *testing.T, path string, options Options) *Result {
	t.Helper()
	r, err := Run(t.Context(), path, options)
	if err != nil {
		t.Fatal(err)
	}
	var text strings.Builder
	if _, err := json.Marshal(r); err != nil || Print(&text, r) != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(text.String()) {
		if len(line) > present.Width+1 && !strings.Contains(line, path) {
			t.Errorf("too wide: %s", line)
		}
	}
	return r
}

func near(t *testing.T, name string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("%s is missing, want %g", name, want)
	} else if !(math.Abs(*got-want) <= tolerance) {
		t.Errorf("%s = %g, want %g within %g", name, *got, want, tolerance)
	}
}

func TestBellcore(t *testing.T) {
	// The link charges the listed bytes when the offset cancels its overhead.
	r := mustFit(t, tracetest.Outside(t, "bellcore-pAug89.TL"), Options{Rate: 5e6, SizeOffset: -configs.DefaultOverhead})
	if r.Packets != 100_001 || r.Classes[0].Source.Model != configs.SelfSimilar {
		t.Errorf("%d packets and a %s source", r.Packets, r.Classes[0].Source.Model)
	}
	near(t, "duration", r.Duration, 252.08, 0.005)
	near(t, "mean size", r.MeanSize, 464.17-configs.DefaultOverhead, 0.005)
	near(t, "H", r.Hurst, 0.75, 0.01)
	near(t, "classic H", r.Scaling.Packets.Classic, 0.75, 0.01)
	near(t, "wait", r.Classes[0].Queue.Trace.Wait, 1.8289e-3, 1e-7)
}

func TestEPALog(t *testing.T) {
	r := mustFit(t, tracetest.Outside(t, "epa-http.log"), Options{})
	if r.Log.Requests != 15_754 || r.Log.Responses != 11_793 || r.Classes[0].Source.Model != configs.Trains {
		t.Errorf("%+v and a %s source", r.Log, r.Classes[0].Source.Model)
	}
	near(t, "mean response", &r.Log.MeanResponse, 8440.5, 0.05)
	if warnings := strings.Join(r.Warnings, "\n"); !strings.Contains(warnings, "not stationary") {
		t.Errorf("a night and a morning pass for stationary: %s", warnings)
	}
}

func TestSessionVarianceIsTheMeanCorrelation(t *testing.T) {
	const shape, shortest = 1.4, 0.5
	correlation := func(lag float64) float64 {
		if lag < shortest {
			return 1 - lag*(shape-1)/(shape*shortest)
		}
		return math.Pow(shortest/lag, shape-1) / shape
	}
	for _, window := range []float64{0.1, 0.5, 3, 40} {
		want := quad.Fixed(func(lag float64) float64 { return 2 * (window - lag) * correlation(lag) }, 0, window, 2000, nil, 0) / window / window
		near(t, fmt.Sprint("variance over ", window), new(sessionVariance(shape, shortest, window)), want, 1e-5)
	}
}

func TestASelfSimilarSourceIsFoundAgain(t *testing.T) {
	s := scenarioOf(t, "400s", "size: 1000, traffic: {model: selfsimilar, hurst: 0.7, session_rate: 50, packet_rate: 400, min_session: 10ms}")
	r := mustFit(t, tableOf(t, s), Options{})
	source, queue := r.Classes[0].Source, r.Classes[0].Queue
	near(t, "H", &source.Hurst, 0.7, 0.06)
	near(t, "packet rate of a session", &source.PacketRate, 400, 80)
	near(t, "mean rate", new(r.Scenario.PacketRate(0)), *r.PacketRate, *r.PacketRate/500)
	if wait := *queue.Trace.Wait; wait < queue.Range.Low || wait > queue.Range.High {
		t.Errorf("the trace waits %g s, outside the fitted %v", wait, *queue.Range)
	}
}

func TestTrainsAreFoundAgain(t *testing.T) {
	s := scenarioOf(t, "100s", "size: 986, traffic: {model: trains, session_rate: 200, length: {dist: geometric, mean: 5}}")
	r := mustFit(t, tableOf(t, s), Options{Model: configs.Trains, Rate: 20e6})
	class := r.Classes[0]
	near(t, "train rate", &class.Source.SessionRate, 200, 6)
	near(t, "mean length", &class.Source.MeanLength, 5, 0.15)
	near(t, "fitted wait", class.Queue.Fitted.Wait, *class.Queue.Trace.Wait, *class.Queue.Trace.Wait/8)
}

func TestTrainsWithoutSessionsEndAtAGap(t *testing.T) {
	counter := trainCounter{maxGap: 10}
	for _, at := range []time.Duration{0, 5, 15, 40, 100, 101} {
		counter.add(at, 0)
	}
	if got := fmt.Sprint(counter.finish().table(1, 9)); got != "[{1 33.33} {2 33.33} {3 33.33}]" {
		t.Errorf("lengths %s", got)
	}
}

func TestSmoothTrafficGetsASmoothSource(t *testing.T) {
	poisson := mustFit(t, tableOf(t, scenarioOf(t, "300s", "size: 500, traffic: {model: poisson, packet_rate: 500}")), Options{})
	near(t, "H", poisson.Hurst, 0.5, 0.03)
	near(t, "gap variation", &poisson.Burstiness.GapVariation, 1, 0.02)
	near(t, "dispersion", &poisson.Burstiness.Dispersion, 1, 0.06)
	constant := mustFit(t, tableOf(t, scenarioOf(t, "30s", "size: 500, traffic: {model: constant, packet_rate: 333}")), Options{})
	if a, b := poisson.Classes[0].Source.Model, constant.Classes[0].Source.Model; a != configs.Poisson || b != configs.Constant || constant.Hurst != nil {
		t.Errorf("fitted %s and %s, the second with an H of %v", a, b, constant.Hurst)
	}
}

func TestClassesOfACapture(t *testing.T) {
	var packets []tracetest.Packet
	for i := range 3000 {
		packet := tracetest.Packet{Time: time.Duration(i) * time.Millisecond, Size: 1500, TCP: true, SourcePort: 443, Port: 50000}
		if i%3 == 0 {
			packet = tracetest.Packet{Time: packet.Time, Size: 200, Port: 5060, DSCP: 46}
		}
		packets = append(packets, packet)
	}
	path := tracetest.Write(t, tracetest.File{Snap: 64}.Bytes(packets...))
	named, err := trace.ParseClasses([]string{"voice=udp port 5060", "none=icmp", "rest"})
	if err != nil {
		t.Fatal(err)
	}
	for want, options := range map[string]Options{
		"EF:1000 BE:2000":             {By: trace.FieldDSCP},
		"port443:2000 port5060:1000":  {By: trace.FieldPort},
		"tcp:2000 udp:1000":           {By: trace.FieldProtocol},
		"voice:1000 none:0 rest:2000": {Classes: named},
	} {
		r := mustFit(t, path, options)
		var got []string
		for _, class := range r.Classes {
			got = append(got, fmt.Sprint(class.Name, ":", class.Packets))
		}
		if strings.Join(got, " ") != want {
			t.Errorf("got %v, want %s", got, want)
		}
		out := filepath.Join(t.TempDir(), "fit.yaml")
		if err := r.Save(out); err != nil {
			t.Fatal(err)
		}
		saved, err := configs.Load(out)
		if err != nil {
			t.Fatal(err)
		}
		var bytes float64
		eachPacket(t, saved, func(p gen.Packet) { bytes += float64(p.Size) })
		near(t, "rate of the saved scenario", new(8*bytes/saved.Duration.Seconds()), *r.Rate, *r.Rate/100)
	}
}

func TestSessionLengthsGiveH(t *testing.T) {
	const runs = 60
	for _, h := range []float64{0.55, 0.9} {
		s := scenarioOf(t, "20s", fmt.Sprintf("size: 100, traffic: {model: selfsimilar, hurst: %g, session_rate: 50, packet_rate: 8}", h))
		var mean float64
		verdicts, covered := map[Verdict]int{}, 0
		for s.Seed = 0; s.Seed < runs; s.Seed++ {
			table := newLifeTable(s.Classes[0].Traffic, s.Duration)
			eachPacket(t, s, func(p gen.Packet) { table.add(p.Time, p.Session) })
			asked := table.judge(h)
			verdicts[asked.Verdict]++
			if mean += asked.FromSessions.H / runs; asked.FromSessions.Low <= h && h <= asked.FromSessions.High {
				covered++
			}
			if s.Seed < 5 && table.judge(1.45-h).Verdict != Differs {
				t.Errorf("H = %g passes for %g", h, 1.45-h)
			}
		}
		near(t, "mean estimate", &mean, h, 0.015)
		if covered < runs*87/100 || verdicts[Consistent] < runs-1 {
			t.Errorf("H = %g: %d of %d intervals hold it, and the verdicts are %v", h, covered, runs, verdicts)
		}
	}
}
