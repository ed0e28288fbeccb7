package queue

import (
	"math/rand/v2"
	"testing"

	"github.com/qoslab/qoslab/configs"
)

// poissonFeeder returns a function that offers the next of endless Poisson packets, at load 0.8.
func poissonFeeder(tb testing.TB, scheduler configs.Scheduler) func() {
	class := configs.Class{QueueLimit: 16, Weight: 1}
	q, err := New(scenario(configs.Router{Scheduler: scheduler}, class, class), Options{Report: func(Event) {}})
	if err != nil {
		tb.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	cycle := make([]Packet, 1<<16)
	for i := range cycle {
		cycle[i] = Packet{Time: int64(random.ExpFloat64() * 1000), Size: uint16(100 + random.IntN(1400)), Class: uint8(random.IntN(2))}
	}
	now, next := int64(epoch), uint16(0)
	return func() {
		p := cycle[next]
		next++
		now += p.Time
		p.Time = now
		if err := q.Arrive(p); err != nil {
			tb.Fatal(err)
		}
	}
}

func TestNoAllocationPerPacket(t *testing.T) {
	for scheduler := range disciplines {
		offer := poissonFeeder(t, scheduler)
		if allocations := testing.AllocsPerRun(1, func() {
			for range 10_000 {
				offer()
			}
		}); allocations != 0 {
			t.Errorf("%s allocates %g times in 10,000 packets", scheduler, allocations)
		}
	}
}

func BenchmarkArrive(b *testing.B) {
	for _, scheduler := range []configs.Scheduler{configs.Priority, configs.FIFO, configs.WRR} {
		b.Run(string(scheduler), func(b *testing.B) {
			offer := poissonFeeder(b, scheduler)
			for b.Loop() {
				offer()
			}
		})
	}
}
