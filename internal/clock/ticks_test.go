package clock

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const microsecond = int64(time.Microsecond)

// tickingHost is a fake clock that loses 20 us to a kernel's tick every 4 ms, and to a hypervisor's every 1 ms.
type tickingHost struct{ time, hypervisorPhase int64 }

func (h *tickingHost) interrupted(at int64) bool {
	return at%(4000*microsecond) < 20*microsecond || (at-h.hypervisorPhase)%(1000*microsecond) < 20*microsecond
}

func (h *tickingHost) now() int64 {
	for h.time += 500; h.interrupted(h.time); {
		h.time += 500
	}
	return h.time
}

func everyTenthOfAMillisecond() (offsets []time.Duration) {
	for i := range 400 {
		offsets = append(offsets, time.Duration(i)*100*time.Microsecond)
	}
	return offsets
}

func TestAPeriodicScheduleStartsClearOfEveryTick(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		host := tickingHost{rapid.Int64Range(1e18, 2e18).Draw(t, "time"), rapid.Int64Range(0, 1000*microsecond).Draw(t, "phase")}
		ticks, offsets := watchTicks(host.now), everyTenthOfAMillisecond()
		start := ticks.QuietStart(host.time, offsets)
		if start < host.time || start >= host.time+1000*microsecond {
			t.Fatalf("the start is put off by %d ns", start-host.time)
		}
		// Two ticks leave 60 us of each gap free, in at most two stretches.
		for _, offset := range offsets {
			for around := -5 * microsecond; around <= 5*microsecond; around += microsecond {
				if host.interrupted(start + int64(offset) + around) {
					t.Fatalf("the deadline at %v is %d ns from a tick", offset, around)
				}
			}
		}
	})
}

func TestAStallThatComesOnceIsNoTick(t *testing.T) {
	now := int64(1e18)
	ticks := watchTicks(func() int64 {
		if now += 500; now == 1e18+5000*microsecond {
			now += 30000 * microsecond
		}
		return now
	})
	if start := ticks.QuietStart(now, everyTenthOfAMillisecond()); start != now || *ticks != (Ticks{}) {
		t.Errorf("a host with no ticks has some, and the start is put off by %d ns", start-now)
	}
}
