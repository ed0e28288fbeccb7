package ntpsync

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// wanderMargin is how much further than the exchanges show the rate is allowed to have wandered between them.
const wanderMargin = 2

// Fit models the server's clock from a client's exchanges, given in any order.
// The client's clock must not have been set back while it made them.
//
// The bounds rest on causality, and on one assumption: between exchanges the
// rate strays from the drift by no more than 1 ppm, or twice what the
// exchanges show if that is more. VariationBound also assumes that the path's
// least delay in each direction stays the same. A step too small to stand out
// from the bounds goes unseen, and can add up to its size to the error.
func Fit(exchanges []Exchange) (*Model, error) {
	return fit(exchanges, serverAgainstClient)
}

func fit(exchanges []Exchange, observe func(Exchange) sample) (*Model, error) {
	samples := samplesOf(exchanges, observe)
	if len(exchanges) == 0 {
		return nil, errors.New("there are no NTP exchanges to fit a clock to")
	} else if len(samples) == 0 {
		return nil, fmt.Errorf("none of the %d NTP exchanges has possible times", len(exchanges))
	}
	f := fitting{samples: samples, fixed: fixedDelay(samples)}
	// Steps hide the drift and drift hides the steps, so each is found in turn.
	rough := roughDrift(samples)
	f.assume(rough)
	for range 2 {
		f.assume(rough.refined(f.gates, f.stretches, f.drift.rate))
	}
	if math.Abs(f.drift.rate) > maxDriftPPM*ppm*2 {
		return nil, fmt.Errorf("the NTP exchanges show no working clock: its rate is off by %.0f%%", 100*f.drift.rate)
	}
	return f.model(rough), nil
}

// fitting is the samples as they look under one estimate of the drift.
type fitting struct {
	samples   []sample
	fixed     float64
	drift     drift
	trend     trend
	wander    float64
	gates     []gate
	stretches []stretch
}

func (f *fitting) assume(d drift) {
	f.drift = d
	f.trend = trend{knot{f.samples[0].at(), f.samples[0].middle()}, d.rate}
	least := leastWander + d.uncertainty
	shown := likeliestWander(f.trend.gates(f.samples, f.fixed, least), least)
	f.wander = wanderMargin * shown
	f.gates = f.trend.gates(f.samples, f.fixed, f.wander)
	f.stretches = splitAtSteps(f.gates, shown)
}

func (f *fitting) model(rough drift) *Model {
	m := &Model{
		From: f.samples[0].at(), To: f.samples[len(f.samples)-1].at(),
		DriftPPM: f.drift.rate / ppm, DriftErrorPPM: f.drift.uncertainty / ppm,
		Points: make([]Point, len(f.samples)), wander: f.wander,
	}
	for i, s := range f.samples {
		m.Points[i] = Point{At: s.at(), Offset: time.Duration(s.middle()), RoundTrip: time.Duration(s.roundTrip())}
	}
	var above, below, lastOffset float64
	for i, s := range f.stretches {
		gates := f.gates[s.start:s.end]
		limits := corridor(gates, f.wander)
		path := tautPath(gates, limits)
		up, down := room(path, gates, limits, f.wander)
		above, below = max(above, up), max(below, down)

		knots := make(segment, len(path))
		for k, p := range path {
			knots[k] = f.trend.knot(gates[p.index].at, p.offset)
		}
		m.segments = append(m.segments, knots)
		if i > 0 {
			before := f.samples[f.stretches[i-1].end-1]
			m.Steps = append(m.Steps, Step{before.first(), f.samples[s.start].last(), time.Duration(path[0].offset - lastOffset)})
		}
		lastOffset = path[len(path)-1].offset
		limit := cleanLimit(gates)
		for k, g := range gates {
			m.Points[s.start+k].Used = g.halfWidth() <= limit
		}
	}
	m.ErrorBound = bound(f.fixed + max(above, below))
	m.VariationBound = bound(above + below)
	if blind := f.longestBlindSpell(); blind > time.Duration(m.To-m.From)/2 {
		// What looks like a ramp between the two ends may all have come at once.
		// So may the part of the drift that only those two ends vouch for.
		unvouched := (math.Abs(f.drift.rate-rough.rate) + rough.uncertainty) * float64(blind)
		hidden := min(unvouched, 2*f.widestMiss(m))
		m.ErrorBound, m.VariationBound = bound(f.fixed+above+below+hidden), bound(above+below+hidden)
		m.Notes = append(m.Notes, fmt.Sprintf("For %v no NTP exchange got through without queueing. The offset there rests on the drift, "+
			"and a small clock step could pass unseen; NTP over a management path avoids that.", blind.Round(time.Millisecond)))
	}
	return m
}

// widestMiss returns how far the model is, at worst, from an exchange's quicker direction.
// A step that was taken for drift leaves some exchange at least half its size off.
func (f *fitting) widestMiss(m *Model) (widest float64) {
	for i, stretch := range f.stretches {
		for _, s := range f.samples[stretch.start:stretch.end] {
			over := s.ceiling.offset - m.segments[i].offset(s.ceiling.at, f.drift.rate)
			under := m.segments[i].offset(s.floor.at, f.drift.rate) - s.floor.offset
			widest = max(widest, float64(min(over, under))-f.fixed)
		}
	}
	return widest
}

// longestBlindSpell returns the longest time in which exchanges were made and all of them queued.
func (f *fitting) longestBlindSpell() time.Duration {
	limit := cleanLimit(f.gates) + touchTolerance
	var longest, lastQuick float64
	queued := false
	for _, g := range f.gates {
		quick := g.halfWidth() <= limit
		if queued || !quick {
			longest = max(longest, g.at-lastQuick)
		}
		if queued = !quick; quick {
			lastQuick = g.at
		}
	}
	return time.Duration(longest)
}
