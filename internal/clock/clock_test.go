package clock

import (
	"testing"
	"time"
)

// fakeHost takes 50 ns to read its clock, and oversleeps by a fixed time.
type fakeHost struct{ now, oversleep, slept int64 }

func (h *fakeHost) pacer() *Pacer {
	p := NewPacer()
	p.now = func() int64 { h.now += 50; return h.now }
	p.sleep = func(length time.Duration) {
		h.now += int64(length) + h.oversleep
		h.slept += int64(length) + h.oversleep
	}
	return p
}

func TestPacerMeetsEveryDeadlineAndSleepsMostOfTheTime(t *testing.T) {
	for _, oversleep := range []int64{0, 60e3, 300e3} {
		host := fakeHost{oversleep: oversleep}
		pacer := host.pacer()
		for deadline := int64(10e6); deadline <= 3e9; deadline += 10e6 {
			if now, _ := pacer.Wait(deadline); now < deadline || now > deadline+50 {
				t.Fatalf("oversleep %d: woke %d ns late", oversleep, now-deadline)
			}
		}
		if awake := 1 - float64(host.slept)/float64(host.now); awake > 0.05 {
			t.Errorf("oversleep %d: awake %.1f%% of the time", oversleep, 100*awake)
		}
	}
}

func TestAStallDoesNotShiftLaterDeadlines(t *testing.T) {
	host := fakeHost{}
	pacer := host.pacer()
	host.now = 4e6
	if now, _ := pacer.Wait(1e6); now > 4e6+50 {
		t.Errorf("waited until %d for a deadline that had passed", now)
	}
	if now, _ := pacer.Wait(5e6); now < 5e6 || now > 5e6+50 {
		t.Errorf("woke at %d", now)
	}
}

func TestPacerStaysAwakeAndStopsWhenTold(t *testing.T) {
	host := fakeHost{}
	pacer := host.pacer()
	pacer.AwakeUntil = 20e6
	if pacer.Wait(20e6); host.slept > 0 {
		t.Errorf("slept %d ns", host.slept)
	}
	pacer.Stop()
	if now, ok := pacer.Wait(1e18); ok || now > 21e6 {
		t.Errorf("a stopped pacer returned %d, %v", now, ok)
	}
}

func TestStampsOnBothSidesOfAStepComeOutSteady(t *testing.T) {
	for _, step := range []int64{2e9, -3e6} {
		lead := int64(7)
		f := follower{lead: func() int64 { return lead }}
		f.observe(1e9)
		lead += 300 // noise
		f.observe(2e9)
		lead = 7 + step
		conversion := f.observe(5e9)
		if got := conversion.Steady(4.999e9+7, 4.999e9-3000); got != 4.999e9 {
			t.Errorf("step %d: a stamp from before it became %d", step, got)
		}
		if got := conversion.Steady(5e9+lead, 5e9-3000); got != 5e9 {
			t.Errorf("step %d: a stamp from after it became %d", step, got)
		}
		if len(f.steps) != 1 || f.steps[0] != (Step{5e9, time.Duration(step)}) {
			t.Errorf("step %d: noted %v", step, f.steps)
		}
	}
}
