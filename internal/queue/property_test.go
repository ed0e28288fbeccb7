package queue

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func drawScenario(t *rapid.T) *configs.Scenario {
	router := configs.Router{
		Scheduler: rapid.SampledFrom([]configs.Scheduler{configs.Priority, configs.FIFO, configs.WRR, configs.LLQ}).Draw(t, "scheduler"),
		Overhead:  rapid.IntRange(0, 38).Draw(t, "overhead"),
		TxRing:    rapid.IntRange(0, 2).Draw(t, "ring"),
		Buffer:    rapid.IntRange(0, 6).Draw(t, "buffer"),
		Pushout:   rapid.SampledFrom([]float64{0, 0.5, 1}).Draw(t, "pushout"),
	}
	classes := make([]configs.Class, rapid.IntRange(1, configs.MaxClasses).Draw(t, "classes"))
	for i := range classes {
		classes[i].QueueLimit = rapid.IntRange(0, 4).Draw(t, "limit")
		if router.Scheduler == configs.WRR || i > 0 {
			classes[i].Weight = rapid.Float64Range(0.5, 10).Draw(t, "weight")
		}
	}
	return scenario(router, classes...)
}

func drawPackets(t *rapid.T, s *configs.Scenario) []Packet {
	packets := make([]Packet, rapid.IntRange(1, 120).Draw(t, "packets"))
	now := int64(epoch)
	for i := range packets {
		now += 100 * rapid.Int64Range(0, 12).Draw(t, "gap")
		packets[i] = Packet{
			Time:  now,
			Size:  100 * rapid.Uint16Range(1, 15).Draw(t, "size"),
			Class: rapid.Uint8Range(0, uint8(len(s.Classes)-1)).Draw(t, "class"),
		}
	}
	return packets
}

// Whatever the discipline, the link sends one packet at a time, is never idle
// while one waits, and keeps each class in order.
func TestWorkIsConserved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		events := play(t, s, Options{}, drawPackets(t, s))
		sent := slices.DeleteFunc(slices.Clone(events), func(e Event) bool { return e.Fate != Sent })
		slices.SortFunc(sent, func(a, b Event) int { return cmp.Compare(a.At, b.At) })
		var idleFrom int64
		var latest [configs.MaxClasses]uint64
		for _, e := range sent {
			if e.At < idleFrom || e.Wait() < 0 || e.Tag < latest[e.Class] {
				t.Fatalf("%+v starts too early", e)
			}
			waitsWhileIdle := func(other Event) bool { return max(other.Time, idleFrom) < min(other.At, e.At) }
			if slices.ContainsFunc(events, waitsWhileIdle) {
				t.Fatalf("a packet waited while the link was idle from %d to %d", idleFrom, e.At)
			}
			idleFrom, latest[e.Class] = e.At+int64(e.Size)+int64(s.Router.Overhead), e.Tag
		}
	})
}

// The software router wakes at the times that Next names, and must get what the replay gets.
func TestSteppingByNextChangesNothing(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		s := drawScenario(t)
		s.Router.Rate = rapid.SampledFrom([]float64{byteANanosecond, 7e9}).Draw(t, "rate")
		s.Router.Burst = rapid.SampledFrom([]int{0, 50, 2000}).Draw(t, "burst")
		options := Options{CoverFirst: rapid.Bool().Draw(t, "coverFirst")}
		packets := drawPackets(t, s)
		want := play(t, s, options, packets)

		reports := 0
		options.Report = func(e Event) {
			if reports++; e != want[e.Tag] {
				t.Fatalf("got %+v, want %+v", e, want[e.Tag])
			}
		}
		q, err := New(s, options)
		if err != nil {
			t.Fatal(err)
		}
		stepUntil := func(limit int64) {
			for next, waiting := q.Next(); waiting && next <= limit; next, waiting = q.Next() {
				before := reports
				if q.Advance(next - 1); reports != before {
					t.Fatalf("a packet started before %d", next)
				}
				if q.Advance(next); reports == before {
					t.Fatalf("no packet started at %d", next)
				}
			}
		}
		for i, p := range packets {
			stepUntil(p.Time)
			p.Tag = uint64(i)
			if err := q.Arrive(p); err != nil {
				t.Fatal(err)
			}
		}
		if stepUntil(math.MaxInt64); reports != len(packets) {
			t.Fatalf("%d reports for %d packets", reports, len(packets))
		}
	})
}

// Slots that are no whole number of nanoseconds must give the waits of a queue that counts in slots.
func TestSlottedTrafficIsExact(t *testing.T) {
	const size, slots = 1001, 100_000
	for _, rate := range []float64{20e6, 3e6, 7e6, 128e6, 640e6, 155.52e6, 100e9} {
		s := scenario(configs.Router{Rate: rate}, configs.Class{}, configs.Class{})
		slot := s.Router.LinkTime(size)
		random := rand.New(rand.NewPCG(1, 2))
		var packets []Packet
		var waiting [2][]int
		var wantSlots []int
		for k := 0; k < slots || len(waiting[0])+len(waiting[1]) > 0; k++ {
			for class := range waiting {
				for k < slots && random.Float64() < 0.325 {
					waiting[class] = append(waiting[class], len(packets))
					packets = append(packets, Packet{Time: epoch + int64(math.Round(float64(k)*slot*1e9)), Size: size, Class: uint8(class)})
					wantSlots = append(wantSlots, -k)
				}
			}
			if class := slices.IndexFunc(waiting[:], func(lane []int) bool { return len(lane) > 0 }); class >= 0 {
				wantSlots[waiting[class][0]] += k
				waiting[class] = waiting[class][1:]
			}
		}
		for i, e := range play(t, s, Options{}, packets) {
			want := float64(wantSlots[i]) * slot * 1e9
			if math.Abs(float64(e.Wait())-want) > 1.51 || want == 0 && e.Wait() != 0 {
				t.Fatalf("at %g bit/s packet %d waits %d ns, want %.2f", rate, i, e.Wait(), want)
			}
		}
	}
}

// One packet waits and one arrives at every slot boundary, just as the other starts.
func TestFullQueueAdmitsAtTheSlotBoundary(t *testing.T) {
	s := scenario(configs.Router{Rate: 7e6}, configs.Class{QueueLimit: 1})
	packets := []Packet{{Size: 1000}}
	for k := range 1000 {
		packets = append(packets, Packet{Time: int64(math.Round(float64(k) * s.Router.LinkTime(1000) * 1e9)), Size: 1000})
	}
	for i, e := range play(t, s, Options{}, packets) {
		if e.Fate != Sent {
			t.Fatalf("packet %d was dropped", i)
		}
	}
}

// Lindley's recursion gives a FIFO's waits. At 100 Gbit/s, fractions of a
// nanosecond that were lost or gained would show in the mean.
func TestFastLinkKeepsItsFractions(t *testing.T) {
	s := scenario(configs.Router{Rate: 100e9, Scheduler: configs.FIFO}, configs.Class{})
	random := rand.New(rand.NewPCG(3, 4))
	packets := []Packet{{Time: epoch, Size: 64}}
	var wait, want, got float64
	for range 200_000 {
		last := packets[len(packets)-1]
		gap := int64(random.ExpFloat64() * 45)
		packets = append(packets, Packet{Time: last.Time + gap, Size: uint16(64 + random.IntN(900))})
		wait = max(0, wait+float64(last.Size)*0.08-float64(gap))
		want += wait
	}
	for _, e := range play(t, s, Options{}, packets) {
		got += float64(e.Wait())
	}
	if math.Abs(got/want-1) > 0.001 {
		t.Errorf("the waits add up to %.0f ns, want %.0f", got, want)
	}
}
