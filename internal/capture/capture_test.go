package capture

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

func TestWithAndWithoutAScenario(t *testing.T) {
	c := cross(nil)
	options := c.options(t)
	result, manifest := c.agrees(t, options)
	if class := result.Classes[0]; class.Name != "EF" || class.Replay.Wait != nil || manifest.Clock.Mode != rundir.ClockTrusted {
		t.Errorf("class %s has the replay %+v, on %s clocks", class.Name, class.Replay, manifest.Clock.Mode)
	}
	options.Scenario = runtest.Scenario(t, router)
	if result, _ = c.agrees(t, options); result.Verdict.Agreement != analyze.Agree || len(result.Classes[0].Models) > 0 {
		t.Errorf("%+v, with the models %v", result.Verdict, result.Classes[0].Models)
	}
	options.Scenario.Router.Rate *= 2
	if result, _ = compare(t, options); result.Verdict.Agreement != analyze.Disagree {
		t.Errorf("against twice the rate: %+v", result.Verdict)
	}
}

func TestAStandingQueueIsNotTakenForTheBaseDelay(t *testing.T) {
	c := crossAt(4, nil)
	options := c.options(t)
	c.agrees(t, options)
	options.Scenario, options.Clocks = runtest.Scenario(t, router), SeparateClocks
	c.agrees(t, options)

	// Captures that begin after the queue has filled never see the idle path.
	late := &crossing{in: c.in[500:], out: c.out}
	options = late.options(t)
	options.Scenario = runtest.Scenario(t, router)
	if result, _ := compare(t, options); result.Verdict.Agreement == analyze.Disagree {
		t.Errorf("a correct router is blamed: %+v", result.Verdict)
	}
}

func TestForwardingAndNATChangeNoMatch(t *testing.T) {
	for name, change := range map[string]func(*packet){
		"udp": nil, "tcp": func(p *packet) { p.TCP = true },
		"ipv6": func(p *packet) { p.Source, p.Destination = "2001:db8::1", "2001:db8::2" },
	} {
		t.Run(name, func(t *testing.T) {
			c := cross(change)
			each(c.out, func(p *packet) { p.DSCP, p.SourcePort, p.VLANs = 0, 1234, 1 })
			_, manifest := c.agrees(t, Options{
				Ingress: save(t, tracetest.File{Link: layers.LinkTypeRaw, Pcapng: true}, c.in), Egress: save(t, tracetest.File{Snap: 72}, c.out),
			})
			if notes := strings.Join(manifest.Notes, " "); !strings.Contains(notes, "NAT") || manifest.Capture.Remarked < packets/3 {
				t.Errorf("%+v: %s", manifest.Capture, notes)
			}
		})
	}
}

func replies(list []packet, delay time.Duration, ttl uint8) []packet {
	list = slices.Clone(list)
	each(list, func(p *packet) {
		*p = packet{Time: p.Time + delay, Size: 60, Number: p.Number, Source: "192.0.2.2", Destination: "192.0.2.1", TTL: ttl}
	})
	return list
}

func TestUnsynchronisedHostsWithRepliesAndChatter(t *testing.T) {
	for name, hops := range map[string]uint8{"router": 1, "bridge": 0} {
		t.Run(name, func(t *testing.T) {
			c := cross(nil)
			each(c.out, func(p *packet) { p.TTL = 64 - hops })
			behind := slices.Concat(c.out, replies(c.out, time.Microsecond, 64))
			each(behind, func(p *packet) { p.Time += -2*time.Hour + p.Time/10_000 })
			chatter := []packet{{Time: time.Second, Destination: "192.0.2.254", Port: 22, TCP: true}}
			result, manifest := c.agrees(t, Options{
				Ingress: save(t, tracetest.File{}, c.in, replies(c.out, baseDelay, 64-hops), chatter),
				Egress:  save(t, tracetest.File{Microseconds: true}, behind),
			})
			if counts := *manifest.Capture; counts.Reverse != uint64(len(c.out)) || counts.OffPath != 1 || counts.EgressOnly != 0 {
				t.Errorf("%+v", counts)
			}
			if clock := result.Clock; clock.Offset != nil || math.Abs(clock.Drift-100) > 1 {
				t.Errorf("clock %+v, want no offset and 100 ppm", clock)
			}
		})
	}
}

func TestOneCaptureOfAllTheRoutersInterfaces(t *testing.T) {
	for _, link := range []layers.LinkType{layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2} {
		c := cross(nil)
		each(c.in, func(p *packet) { p.Interface = 2 })
		each(c.out, func(p *packet) { p.Interface, p.Outgoing = 3, true })
		path := save(t, tracetest.File{Link: link}, c.in, c.out)
		c.agrees(t, Options{Ingress: path, Egress: path})
	}
}

func TestCapturesThatStartAndStopApart(t *testing.T) {
	c := cross(nil)
	const from, to = 2 * time.Second, 6 * time.Second
	outside := func(p packet) bool { return p.Time < from || p.Time > to }
	cameOut := map[uint64]bool{}
	each(c.out, func(p *packet) { cameOut[p.Number] = true })
	var lostInside uint64
	each(c.in, func(p *packet) {
		if !outside(*p) && !cameOut[p.Number] {
			lostInside++
		}
	})
	for name, cut := range map[string]*crossing{
		"egress":  {in: c.in, out: slices.DeleteFunc(slices.Clone(c.out), outside)},
		"ingress": {in: slices.DeleteFunc(slices.Clone(c.in), outside), out: c.out},
	} {
		result, manifest := compare(t, cut.options(t))
		if lost := result.Classes[0].Lost + result.Classes[1].Lost; lost != lostInside || math.Abs(result.Duration-4) > 0.02 || manifest.Capture.EgressOnly > 0 {
			t.Errorf("short %s: %d lost in %g s, want %d; %+v", name, lost, result.Duration, lostInside, manifest.Capture)
		}
	}
}

func TestTwinsAreCountedAndNotGuessed(t *testing.T) {
	c := cross(func(p *packet) {
		if p.Number%10 == 1 {
			p.Number, p.Port = 1, 5201
		}
	})
	options := c.options(t)
	options.Scenario = runtest.Scenario(t, router)
	result, manifest := compare(t, options)
	if sent := result.Classes[0].Sent + result.Classes[1].Sent; manifest.Capture.Ambiguous != packets/10 || sent != packets*9/10 {
		t.Errorf("%d sent, and %+v", sent, manifest.Capture)
	}
	if result.Verdict.Agreement != analyze.Undecided || result.Classes[0].Replay.Wait != nil {
		t.Errorf("a replay without a tenth of the load gave %+v", result.Verdict)
	}
}

func TestOffloadedPacketsGetNoReplay(t *testing.T) {
	options := cross(nil).options(t)
	options.Scenario = runtest.Scenario(t, strings.ReplaceAll(strings.Replace(router, "buffer: 5", "mtu: 576", 1), "986", "500"))
	if result, manifest := compare(t, options); result.Classes[0].Replay.Wait != nil || !strings.Contains(strings.Join(manifest.Notes, " "), "ethtool") {
		t.Errorf("a replay of packets above the MTU, with the notes %q", manifest.Notes)
	}
}

func TestAStarvedClassIsLostAndCopiesAreCounted(t *testing.T) {
	c := cross(nil)
	c.out = slices.DeleteFunc(c.out, func(p packet) bool { return p.DSCP == 0 })
	c.out = append(c.out, c.out[100])
	c.out[200].Time += 50 * time.Millisecond
	result, _ := compare(t, c.options(t))
	if voice, data := result.Classes[0], result.Classes[1]; data.Received != 0 || data.Lost < packets*45/100 || voice.Duplicates != 1 || voice.Reordered != 1 {
		t.Errorf("voice %+v\ndata %+v", voice, data)
	}
}

func TestCapturesThatCannotBeCompared(t *testing.T) {
	c, alike := cross(nil), cross(func(p *packet) { p.Number = 0 })
	good := c.options(t)
	for want, options := range map[string]Options{
		"swap --ingress and --egress": {Ingress: good.Egress, Egress: good.Ingress},
		"is both captures":            {Ingress: good.Ingress, Egress: good.Ingress},
		"no packet in common":         {Ingress: good.Ingress, Egress: save(t, tracetest.File{}, []packet{{}})},
		"holds no IP packet":          {Ingress: good.Ingress, Egress: save(t, tracetest.File{})},
		"not a pcap":                  {Ingress: good.Ingress, Egress: tracetest.Write(t, "0.1 100\n")},
		"passes the filter":           {Ingress: good.Ingress, Egress: good.Egress, Filter: "tcp"},
		"cannot be told apart":        alike.options(t),
	} {
		options.Out = filepath.Join(t.TempDir(), "run")
		if _, err := Import(t.Context(), options); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
		if _, err := os.Stat(options.Out); err == nil {
			t.Errorf("%s: a run directory was left", want)
		}
	}
}

func BenchmarkImport(b *testing.B) {
	const count = 500_000
	in := make([]packet, count)
	for i := range in {
		in[i] = packet{Time: time.Duration(i) * 20 * time.Microsecond, Number: uint64(i)}
	}
	file := tracetest.File{}
	options := Options{Ingress: tracetest.Write(b, file.Bytes(in...))}
	each(in, func(p *packet) { p.Time += baseDelay })
	options.Egress = tracetest.Write(b, file.Bytes(in...))
	for b.Loop() {
		options.Out = b.TempDir()
		if _, err := Import(b.Context(), options); err != nil {
			b.Fatal(err)
		}
	}
	b.ReportMetric(float64(b.N)*count/b.Elapsed().Seconds(), "packets/s")
}
