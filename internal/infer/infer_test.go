package infer

import (
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// probeScenario is two seconds of the probe preset, with some keys changed.
func probeScenario(t rapid.TB, settings ...[2]string) *configs.Scenario {
	t.Helper()
	scenario, err := configs.Load("probe")
	if err == nil {
		scenario, err = scenario.SetAll(append([][2]string{{"duration", "2s"}}, settings...)...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

// offered returns the scenario's packets, none of which has waited yet.
func offered(t rapid.TB, scenario *configs.Scenario) []Packet {
	t.Helper()
	source, err := gen.NewSource(scenario)
	if err != nil {
		t.Fatal(err)
	}
	var packets []Packet
	batch := make([]gen.Packet, 1024)
	for n, _ := source.Read(batch); n > 0; n, _ = source.Read(batch) {
		for _, p := range batch[:n] {
			packets = append(packets, Packet{Sent: p.Time.Seconds(), Size: int(p.Size), Class: int(p.Class)})
		}
	}
	return packets
}

// routed passes the packets through the scenario's ideal router.
func routed(t rapid.TB, scenario *configs.Scenario, packets []Packet) []Packet {
	t.Helper()
	router, err := queue.New(scenario, queue.Options{Report: func(event queue.Event) {
		packets[event.Tag].Lost, packets[event.Tag].Wait = event.Fate != queue.Sent, float64(event.Wait())/1e9
	}})
	for i := 0; err == nil && i < len(packets); i++ {
		p := packets[i]
		err = router.Arrive(queue.Packet{Time: int64(math.Round(p.Sent * 1e9)), Tag: uint64(i), Size: uint16(p.Size), Class: uint8(p.Class)})
	}
	if err != nil || router.Drain() != nil {
		t.Fatal(err)
	}
	return packets
}

// inferFrom adds timestamp noise of the given mean, which keeps the order of departure.
func inferFrom(t rapid.TB, packets []Packet, noise float64, options Options) *Router {
	t.Helper()
	var leaving []*Packet
	for i := range packets {
		if !packets[i].Lost {
			leaving = append(leaving, &packets[i])
		}
	}
	slices.SortStableFunc(leaving, func(a, b *Packet) int { return cmp.Compare(a.start(), b.start()) })
	random, latest := rand.New(rand.NewPCG(1, 2)), math.Inf(-1)
	for _, p := range leaving {
		latest = max(latest+1e-9, p.start()+noise*random.ExpFloat64())
		p.Arrived, p.Wait = latest, latest-p.Sent
	}
	options.Classes, options.Rate, options.Overhead = 2, 20e6, 14
	router, err := Run(func(visit func(Packet) error) error {
		for _, p := range packets {
			if err := visit(p); err != nil {
				return err
			}
		}
		return nil
	}, options)
	if err != nil {
		t.Fatal(err)
	}
	return router
}

func near(t rapid.TB, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %g, want %g within %g", name, got, want, tolerance)
	}
}

func TestRunFindsAnyPriorityRouter(t *testing.T) {
	base := probeScenario(t)
	traffic := offered(t, base)
	rapid.Check(t, func(t *rapid.T) {
		scenario := *base
		scenario.Classes = slices.Clone(base.Classes)
		router := &scenario.Router
		router.Rate = rapid.Float64Range(12e6, 28e6).Draw(t, "rate")
		router.Overhead = rapid.IntRange(0, 60).Draw(t, "overhead")
		router.Burst = rapid.IntRange(0, 8000).Draw(t, "burst")
		for i := range scenario.Classes {
			scenario.Classes[i].QueueLimit = rapid.IntRange(5, 60).Draw(t, "limit")
		}
		found := inferFrom(t, routed(t, &scenario, slices.Clone(traffic)), rapid.Float64Range(0, 10e-6).Draw(t, "noise"), Options{})

		if s := found.Scheduler; s.Kind != configs.Priority || !slices.Equal(s.Order, []int{0, 1}) || s.Ring != 0 {
			t.Errorf("scheduler %q, order %v, ring %d", s.Kind, s.Order, s.Ring)
		}
		near(t, "rate", found.Link.Rate, router.Rate, 0.005*router.Rate)
		near(t, "overhead", found.Link.Overhead, float64(router.Overhead), 4)
		near(t, "burst", found.Bucket.Bytes, float64(router.Burst), 100)
		for i, class := range found.Classes {
			near(t, "limit", float64(class.Limit.Size), float64(scenario.Classes[i].QueueLimit), 1)
			if class.Limit.Bytes || len(class.Limit.Classes) != 1 || class.Stray.Packets > 0 || class.Bypass != nil {
				t.Errorf("class %d: limit %+v, strays %+v, bypass %v", i, class.Limit, class.Stray, class.Bypass)
			}
		}
	})
}

// A timer wakes later from a longer sleep, and a base delay can be off per byte.
// On single gaps either looks like a lower rate with less overhead.
func TestLinkSeesThroughDelaysThatDependOnSize(t *testing.T) {
	scenario := probeScenario(t)
	packets := routed(t, scenario, offered(t, scenario))
	for i := range packets {
		if packets[i].Wait > 0 {
			packets[i].Wait += 25e-6 - 6e-9*float64(packets[i].Size)
		}
	}
	link := inferFrom(t, packets, 3e-6, Options{Hosted: true}).Link
	near(t, "rate", link.Rate, 20e6, min(0.005, link.RateError)*20e6)
	near(t, "overhead", link.Overhead, 14, min(4, link.OverheadError))
}

// Cisco's shapers add tokens once in an interval, and send what those cover at line rate.
func TestLinkSeesThroughBunches(t *testing.T) {
	const interval, lineSpeedup = 4e-3, 50
	scenario := probeScenario(t, [2]string{"queue_limit", "100"})
	packets := routed(t, scenario, offered(t, scenario))
	for i := range packets {
		if p := &packets[i]; p.Wait > 0 {
			tick := math.Ceil(p.start()/interval) * interval
			p.Wait = tick + (p.start()-tick+interval)/lineSpeedup - p.Sent
		}
	}
	found := inferFrom(t, packets, 1e-6, Options{})
	near(t, "rate", found.Link.Rate, 20e6, 0.02*20e6)
	near(t, "share of pauses", found.Paused/found.Backlogged, 0, 0.1)
}

func TestLimitInBytes(t *testing.T) {
	const limit = 12000
	packets := offered(t, probeScenario(t))
	var waiting []*Packet
	link, free := Link{Rate: 20e6, Overhead: 14}, 0.0
	for i := range packets {
		p := &packets[i]
		waiting = slices.DeleteFunc(waiting, func(w *Packet) bool { return w.start() <= p.Sent })
		bytes := p.Size
		for _, w := range waiting {
			bytes += w.Size
		}
		if p.Lost = bytes > limit; !p.Lost {
			p.Wait = max(0, free-p.Sent)
			free, waiting = p.start()+link.Time(float64(p.Size)), append(waiting, p)
		}
	}
	found := inferFrom(t, packets, 2e-6, Options{})
	for _, class := range found.Classes {
		if found.Scheduler.Kind != configs.FIFO || !class.Limit.Bytes || len(class.Limit.Classes) != 2 || class.Stray.Packets > 0 {
			t.Errorf("scheduler %q, limit %+v, strays %+v", found.Scheduler.Kind, class.Limit, class.Stray)
		}
		near(t, "limit", float64(class.Limit.Size), limit, 200)
	}
}

func TestBypass(t *testing.T) {
	scenario := probeScenario(t)
	all := offered(t, scenario)
	voice := those(all, func(p Packet) bool { return p.Class == 0 })
	all = append(routed(t, scenario, those(all, func(p Packet) bool { return p.Class == 1 })), voice...)
	slices.SortStableFunc(all, func(a, b Packet) int { return cmp.Compare(a.Sent, b.Sent) })
	if found := inferFrom(t, all, 2e-6, Options{}); found.Classes[0].Bypass == nil || found.Classes[1].Bypass != nil {
		t.Errorf("voice %v, data %v", found.Classes[0].Bypass, found.Classes[1].Bypass)
	}
}

// Packets around a clock step hold places in the queue that cannot be seen.
func TestUnknownPacketsFeignNoFault(t *testing.T) {
	scenario := probeScenario(t)
	packets := routed(t, scenario, offered(t, scenario))
	for i := range packets {
		if p := &packets[i]; p.Sent > 0.502 && p.Sent < 0.906 && !p.Lost {
			p.Unknown = true
		}
	}
	for _, class := range inferFrom(t, packets, 2e-6, Options{}).Classes {
		if class.Limit.Size != 10 || class.Stray.Packets > 0 {
			t.Errorf("limit %+v, strays %+v", class.Limit, class.Stray)
		}
	}
}

// overloaded is one class that comes at twice the link rate to a queue that holds the given number.
func overloaded(packets, limit int, each func(int)) Source {
	return func(visit func(Packet) error) error {
		const gap = 200e-6
		admitted := 0
		for i := range packets {
			each(i)
			p := Packet{Sent: float64(i) * gap, Size: 986, Lost: admitted-i/2-1 >= limit}
			if !p.Lost {
				p.Arrived = float64(admitted)*2*gap - 1e-6
				p.Wait = p.Arrived - p.Sent
				admitted++
			}
			if err := visit(p); err != nil {
				return err
			}
		}
		return nil
	}
}

func TestMemoryIsBounded(t *testing.T) {
	const packets = 3 * rememberedPackets
	var most uint64
	found, err := Run(overloaded(packets, 50, func(i int) {
		if i == packets-1 {
			var stats runtime.MemStats
			runtime.GC()
			runtime.ReadMemStats(&stats)
			most = max(most, stats.HeapAlloc)
		}
	}), Options{Classes: 1, Rate: 20e6, Overhead: 14})
	if err != nil {
		t.Fatal(err)
	}
	// Keeping the packets would take over 40 MB.
	if most > 25<<20 || found.Classes[0].Limit.Size != 50 {
		t.Errorf("%d bytes in use, limit %+v", most, found.Classes[0].Limit)
	}
	if _, err := Run(overloaded(2*maxWaiting+10, math.MaxInt, func(int) {}), Options{Classes: 1, Rate: 20e6}); !errors.Is(err, ErrBacklog) {
		t.Errorf("a queue without end gave %v", err)
	}
}
