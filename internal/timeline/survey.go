package timeline

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

const (
	// maxSamples bounds the probes and the idle packets that a survey keeps.
	maxSamples = 8192
	// floorWindows is the number of stretches of a run in each of which the fastest packets are kept.
	floorWindows = 256
	// sizeBands splits 16-bit sizes into half octaves.
	sizeBands = 32
	// idleMargin is how long, in nanoseconds, the declared link must have been free for a packet to count as idle.
	idleMargin = 100e3
)

// sample is a delivered packet's two times, each on its own host's clock.
type sample struct {
	sent, arrived int64
	size          uint16
}

// survey is what one pass over a run's records finds, before its clock is known.
type survey struct {
	firstPlanned, lastPlanned int64
	probes                    thinned
	// idle packets are traffic that found the declared link free.
	idle thinned
	// floor holds the fastest packet of each size band in each stretch of the run.
	floor []sample

	fastest   [sizeBands]sample
	linkFreed int64
}

// thinned keeps an evenly spread part of a stream of samples.
type thinned struct {
	samples []sample
	seen    uint64
	// skip is a mask: a sample is kept when seen has none of its bits.
	skip uint64
}

func (t *thinned) add(s sample) {
	if t.seen&t.skip == 0 {
		t.samples = append(t.samples, s)
	}
	t.seen++
	if len(t.samples) == maxSamples {
		for i := range maxSamples / 2 {
			t.samples[i] = t.samples[2*i]
		}
		t.samples, t.skip = t.samples[:maxSamples/2], t.skip<<1|1
	}
}

func (r *Run) survey(ctx context.Context) (*survey, error) {
	found := &survey{}
	perWindow, inWindow := max(r.Sent.Records/floorWindows, 16), uint64(0)
	byteTime, overhead := 8e9/r.Scenario.Router.Rate, r.Scenario.Router.Overhead
	unmatched, err := record.Join(r.Sent, r.Received, func(packets []record.Packet) error {
		for i := range packets {
			p := &packets[i]
			if int(p.Class) >= len(r.Scenario.Classes) {
				return fmt.Errorf("%s: packet %d is of class %d, but %s has only %d; was it edited?",
					r.Sent.Path, p.Seq, p.Class+1, rundir.ScenarioFile, len(r.Scenario.Classes))
			}
			found.add(p, int64(float64(int(p.Size)+overhead)*byteTime))
			if inWindow++; inWindow == perWindow {
				found.closeWindow()
				inWindow = 0
			}
		}
		return ctx.Err()
	})
	found.closeWindow()
	r.Unmatched = unmatched
	return found, err
}

func (s *survey) add(p *record.Packet, linkTime int64) {
	if !p.Probe {
		if s.firstPlanned == 0 {
			s.firstPlanned = p.Planned
		}
		s.lastPlanned = p.Planned
	}
	if p.Failed {
		return
	}
	idle := p.Sent > s.linkFreed+idleMargin
	s.linkFreed = max(s.linkFreed, p.Sent) + linkTime
	if p.Copies == 0 {
		return
	}
	seen := sample{p.Sent, p.Arrived, p.Size}
	if p.Probe {
		s.probes.add(seen)
	} else if idle {
		s.idle.add(seen)
	}
	if best := &s.fastest[sizeBand(p.Size)]; best.sent == 0 || seen.arrived-seen.sent < best.arrived-best.sent {
		*best = seen
	}
}

func (s *survey) closeWindow() {
	for _, best := range s.fastest {
		if best.sent != 0 {
			s.floor = append(s.floor, best)
		}
	}
	s.fastest = [sizeBands]sample{}
}

func sizeBand(size uint16) int {
	octave := bits.Len16(size|2) - 1
	return 2*octave + int(size>>(octave-1)&1)
}
