package fit

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
)

const (
	// agesPerOctave is the resolution of the life table.
	agesPerOctave = 4
	ages          = 40 * agesPerOctave
	// A live session is silent for edgeGaps mean gaps once in 3,000 times, and for overGaps never.
	edgeGaps, overGaps = 8, 30
)

// lifeTable estimates H from the lengths of a self-similar class's sessions,
// which are Pareto with shape 3 - 2H. They show it within seconds, whereas the
// variance shows it only at scales far above the shortest session.
//
// For each band of age it counts the sessions that reached it early enough for
// the run to see them through it, and those that ended in it. So the long
// sessions that outlast the run do not bias it.
type lifeTable struct {
	shortest, meanGap, end float64
	open                   map[uint32]span
	nextSweep              float64
	reached, ended         [ages]int64
}

// span holds the times of a session's first and last packet.
type span struct{ first, last float64 }

func newLifeTable(traffic configs.Traffic, duration time.Duration) *lifeTable {
	return &lifeTable{shortest: traffic.MinSession.Seconds(), meanGap: 1 / traffic.PacketRate, end: duration.Seconds(), open: map[uint32]span{}}
}

func (l *lifeTable) add(at time.Duration, session uint32) {
	now := at.Seconds()
	s, known := l.open[session]
	if !known {
		s.first = now
	}
	l.open[session] = span{s.first, now}
	if now > l.nextSweep {
		l.closeSilentSince(now - overGaps*l.meanGap)
		l.nextSweep = now + overGaps*l.meanGap
	}
}

func (l *lifeTable) age(band int) float64 { return l.shortest * math.Exp2(float64(band)/agesPerOctave) }

func (l *lifeTable) closeSilentSince(since float64) {
	edge := edgeGaps * l.meanGap
	for session, s := range l.open {
		if s.last >= since {
			continue
		}
		delete(l.open, session)
		if s.first < edge {
			continue // it may have begun before the run
		}
		for band := 0; band < ages && l.age(band) <= s.last-s.first && s.first+l.age(band+1) <= l.end-edge; band++ {
			if l.reached[band]++; s.last-s.first < l.age(band+1) {
				l.ended[band]++
			}
		}
	}
}

// logLikelihood is that of the table under one H. A session lasts longer than
// its packets show, by an exponential gap at each end: unseen holds quantiles of their sum.
func (l *lifeTable) logLikelihood(h float64, unseen []float64) float64 {
	survival := func(age float64) (sum float64) {
		for _, extra := range unseen {
			sum += math.Pow(age+extra, 2*h-3)
		}
		return sum
	}
	var sum float64
	alive := survival(l.age(0))
	for band := 0; band < ages && l.reached[band] > 0; band++ {
		stay := survival(l.age(band+1)) / alive
		alive *= stay
		sum += float64(l.reached[band]-l.ended[band])*math.Log(stay) + float64(l.ended[band])*math.Log1p(-stay)
	}
	return sum
}

// judge closes the table and sets it against the H that was asked for.
func (l *lifeTable) judge(asked float64) *Asked {
	const (
		// Twice the fall in log likelihood is chi-squared: these are its 95% and 99.9% points.
		inInterval, plausible = 3.84 / 2, 10.83 / 2
		fewestSessions        = 20
		// widest is the interval that still tells H = 0.6 from 0.9.
		widest = 0.3
		step   = 0.005
	)
	l.closeSilentSince(math.Inf(1))
	result := &Asked{Hurst: asked, Sessions: l.reached[0], Verdict: Inconclusive}
	if result.Sessions < fewestSessions {
		return result
	}
	unseen := make([]float64, 32)
	for i := range unseen {
		unseen[i] = distuv.Gamma{Alpha: 2, Beta: 1 / l.meanGap}.Quantile((float64(i) + 0.5) / float64(len(unseen)))
	}
	likelihoods := make([]float64, int(1.4/step))
	for i := range likelihoods {
		likelihoods[i] = l.logLikelihood(float64(i)*step, unseen)
	}
	best := floats.MaxIdx(likelihoods)
	within := func(likelihood float64) bool { return likelihood >= likelihoods[best]-inInterval }
	low, high := slices.IndexFunc(likelihoods, within), best
	for high+1 < len(likelihoods) && within(likelihoods[high+1]) {
		high++
	}
	result.FromSessions = &hurst.Estimate{H: float64(best) * step, Low: float64(low) * step, High: float64(high) * step}
	switch {
	case l.logLikelihood(asked, unseen) < likelihoods[best]-plausible:
		result.Verdict = Differs
	case float64(high-low)*step <= widest:
		result.Verdict = Consistent
	}
	return result
}
