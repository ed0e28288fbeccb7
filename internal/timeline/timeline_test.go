package timeline

import (
	"errors"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/runtest"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const twoClasses = `
version: 1
duration: 3s
router: {rate: 20Mbit, scheduler: priority}
classes:
  - {name: voice, port: 63000, dscp: EF, queue_limit: 10, size: 200, traffic: {model: poisson, packet_rate: 2000}}
  - {name: data, port: 63001, queue_limit: 10, size: {dist: exponential, mean: 986}, traffic: {model: poisson, packet_rate: 1400}}
`

func scenario(t *testing.T, settings ...[2]string) *configs.Scenario {
	t.Helper()
	s, err := runtest.Scenario(t, twoClasses).SetAll(settings...)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func open(t *testing.T, paths ...string) *Timeline {
	t.Helper()
	timeline, err := Open(paths...)
	if err != nil {
		t.Fatal(err)
	}
	return timeline
}

func packetsOf(t rapid.TB, timeline *Timeline) []Packet {
	t.Helper()
	var all []Packet
	if err := timeline.Each(func(packets []Packet) error { all = append(all, packets...); return nil }); err != nil {
		t.Fatal(err)
	}
	return all
}

// worstGap returns how far any timed packet's wait is from its replay.
func worstGap(t *testing.T, timeline *Timeline) (worst time.Duration) {
	t.Helper()
	timed := 0
	for _, p := range packetsOf(t, timeline) {
		if p.Timed() && p.ReplayDelivered {
			worst, timed = max(worst, (p.Wait-p.ReplayWait).Abs()), timed+1
		}
	}
	if timed < 1000 {
		t.Fatalf("only %d packets were timed", timed)
	}
	return worst
}

func TestReplayFollowsLindleysRecursion(t *testing.T) {
	s := scenario(t, [2]string{"router.scheduler", "fifo"}, [2]string{"queue_limit", "10000"})
	var free time.Duration
	for i, p := range packetsOf(t, open(t, runtest.Write(t, runtest.Run{Scenario: s}))) {
		if want := max(0, free-p.Sent); p.ReplayWait != want || !p.ReplayDelivered {
			t.Fatalf("packet %d waits %v in the replay, want %v", i, p.ReplayWait, want)
		}
		// A byte takes 400 ns at 20 Mbit/s.
		free = max(free, p.Sent) + time.Duration(int(p.Size)+14)*400
	}
	if free < 2*time.Second {
		t.Errorf("the packets end at %v", free)
	}
}

func TestReplayRepeatsTheRouterPacketByPacket(t *testing.T) {
	for name, run := range map[string]runtest.Run{
		"tc hands on at the start":   {Scenario: scenario(t), TestbedBurst: 50},
		"a wire delivers at the end": {Scenario: scenario(t), Wire: true, PerByte: 8, Base: 3 * time.Millisecond},
		"random service":             {Scenario: scenario(t, [2]string{"router.service", "exponential"})},
		"a stalled sender":           {Scenario: scenario(t), SenderStalls: []runtest.Stall{{At: time.Second, Length: 20 * time.Millisecond}}},
		"send errors":                {Scenario: scenario(t), Tamper: func(p *runtest.Packet) { p.Failed = p.Seq%7 == 0 }},
	} {
		t.Run(name, func(t *testing.T) {
			timeline := open(t, runtest.Write(t, run))
			if worst := worstGap(t, timeline); worst > time.Microsecond {
				t.Errorf("a wait is %v from its replay", worst)
			}
			for _, p := range packetsOf(t, timeline) {
				if p.ReplayDelivered != (p.Fate == Delivered) {
					t.Fatalf("packet %d is %v, but delivered in the replay: %v", p.Seq, p.Fate, p.ReplayDelivered)
				}
			}
		})
	}
}

func TestStarvedPacketsNeedNoLongWindow(t *testing.T) {
	// The high class alone overloads the link, so the low one waits until the end.
	s := scenario(t, [2]string{"voice.packet_rate", "13000"}, [2]string{"voice.queue_limit", "200"}, [2]string{"duration", "1s"})
	dir := runtest.Write(t, runtest.Run{Scenario: s})
	want := packetsOf(t, open(t, dir))
	if !slices.ContainsFunc(want, func(p Packet) bool { return p.ReplayWait > 900*time.Millisecond }) {
		t.Fatal("no packet starved")
	}
	rapid.Check(t, func(rt *rapid.T) {
		timeline := open(t, dir)
		timeline.window = rapid.IntRange(0, 5000).Draw(rt, "window")
		if got := packetsOf(rt, timeline); !slices.Equal(got, want) {
			rt.Fatal("the packets differ from those with a window that holds the whole run")
		}
		if len(timeline.stragglers.outcomes) == 0 {
			rt.Fatal("nothing was looked ahead for")
		}
	})
}

func TestEachStopsOnTheVisitorsError(t *testing.T) {
	dirs := runtest.WriteShared(t, runtest.Run{Scenario: scenario(t)}, runtest.Run{Scenario: scenario(t, [2]string{"seed", "2"})})
	for _, paths := range [][]string{dirs[:1], dirs} {
		stop, calls := errors.New("enough"), 0
		if err := open(t, paths...).Each(func([]Packet) error { calls++; return stop }); !errors.Is(err, stop) || calls != 1 {
			t.Errorf("%d runs: got %v after %d calls", len(paths), err, calls)
		}
	}
}

func TestThinnedSamplesSpanTheStream(t *testing.T) {
	var kept thinned
	const count = 100_000
	for i := range int64(count) {
		kept.add(sample{sent: i})
	}
	stride := kept.samples[1].sent
	for i, s := range kept.samples {
		if s.sent != int64(i)*stride {
			t.Fatalf("sample %d is number %d, with a stride of %d", i, s.sent, stride)
		}
	}
	if len(kept.samples) != int(math.Ceil(count/float64(stride))) || len(kept.samples) > maxSamples {
		t.Errorf("%d samples were kept with a stride of %d", len(kept.samples), stride)
	}
}
