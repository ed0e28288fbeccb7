package hol

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Solve returns the delays and contents. Its error says why the arrivals are
// impossible, or have no steady state.
func Solve(params Params) (*Result, error) {
	t, err := newTraffic(params)
	if err != nil {
		return nil, err
	}
	err = cmp.Or(slots.CheckStable(sum(t.loads)), slots.CheckSlot(params.Slot),
		slots.CheckQuestions(params.Exceed, params.Quantiles), slots.CheckQuestions(params.ContentsExceed, nil))
	if err != nil {
		return nil, err
	}
	s := solution{params: params, traffic: t, all: t.merged(len(t.loads))}
	whole, total := t.pair(0, len(t.loads)), highContents(s.all)
	s.FIFO = s.figures("FIFO", whole, lowWait(whole), fifoDelayTail(s.all, whole))
	s.addContents("FIFO", &s.FIFO, total, highContentsTail(s.all))
	for class := range t.loads {
		s.Classes = append(s.Classes, s.class(class, total))
	}
	if len(t.loads) == 2 {
		high, low := s.Classes[0], s.Classes[1]
		s.Correlation = correlation(total.Variance, high.ContentsVariance, low.ContentsVariance)
		s.FIFOCorrelation = correlation(total.Variance, high.FIFO.ContentsVariance, low.FIFO.ContentsVariance)
	}
	return &s.Result, nil
}

// solution is a Result in the making.
type solution struct {
	Result
	params  Params
	traffic traffic
	all     pair
}

func (s *solution) class(index int, total slots.Moments) Class {
	var class Class
	name, own := fmt.Sprintf("class %d", index), s.traffic.pair(index, index+1)
	class.Figures = s.figures(name, own, lowWait(own), s.traffic.delayTail(index))
	if index == 0 {
		s.addContents(name, &class.Figures, lowContents(own), highContentsTail(s.traffic.merged(1)))
	} else {
		s.addContents(name, &class.Figures, lowContents(own), lowContentsTail(own))
	}
	fifoWait := highBatch(s.all).Backlog().Plus(lowIncrement(own).Ahead())
	class.FIFO = s.figures(name+" under FIFO", own, fifoWait, fifoDelayTail(s.all, own))
	if arrivals, named := own.(switchPair); named {
		// The paper's comparison has a slot's packets in random order, so each is of this class by chance.
		share := class.Load / s.FIFO.Load
		contents := total.SumOf(slots.Moments{Mean: share, Variance: share * (1 - share)})
		class.FIFO.Contents, class.FIFO.ContentsVariance = contents.Mean, &contents.Variance
		class.Transition = arrivals.transitionLoads()
	}
	return class
}

func (t traffic) delayTail(class int) tail {
	if class == 0 {
		return fifoDelayTail(t.merged(1), t.pair(0, 1))
	}
	return lowDelayTail(t.pair(class, class+1))
}

// figures describes the delay of the low class of own.
func (s *solution) figures(name string, own pair, wait slots.Moments, delay tail) Figures {
	f := Figures{Load: lowIncrement(own).First, Delay: wait.Mean + 1, Wait: wait.Mean, DelayVariance: wait.Variance}
	f.Contents, f.DelayTail = f.Load*f.Delay, delay.asymptote
	if slot := s.params.Slot; slot > 0 {
		f.DelaySeconds, f.WaitSeconds = new(f.Delay*slot), new(f.Wait*slot)
	}
	var noExceed, noQuantile error
	f.Exceed, f.ExceedAsymptote, noExceed = delay.exceeds(s.params.Exceed)
	f.Quantiles, noQuantile = delay.exact.Quantiles(s.params.Quantiles)
	s.note("delay of "+name, cmp.Or(noExceed, noQuantile))
	return f
}

func (s *solution) addContents(name string, f *Figures, moments slots.Moments, contents tail) {
	f.Contents, f.ContentsVariance, f.ContentsTail = moments.Mean, &moments.Variance, contents.asymptote
	var why error
	f.ContentsExceed, f.ContentsExceedAsymptote, why = contents.exceeds(s.params.ContentsExceed)
	s.note("contents of "+name, why)
}

func (s *solution) note(subject string, why error) {
	if why != nil {
		s.Notes = append(s.Notes, fmt.Sprintf("A figure for the %s is missing: %v.", subject, why))
	}
}

func (t tail) exceeds(thresholds []int) (exact, asymptote map[int]float64, why error) {
	if t.asymptote != nil {
		asymptote = t.asymptote.Exceeds(thresholds)
	}
	exact, why = t.exact.Exceeds(thresholds)
	return exact, asymptote, why
}

// correlation takes the variances of a sum and of its two parts.
func correlation(total float64, high, low *float64) *float64 {
	if high == nil || low == nil {
		return nil
	}
	return new((total - *high - *low) / (2 * math.Sqrt(*high**low)))
}

// transitionLoads gives the curves of the paper's Figure 8: the low load that
// puts the root of z = A(z, z) on the branch point of V, and on that of Y.
func (s switchPair) transitionLoads() *TransitionLoads {
	if s.high == 0 || s.inlets == 1 {
		return nil
	}
	lowLoadFor := func(root float64) float64 {
		if s.inlets == 0 {
			return math.Log(root)/(root-1) - s.high
		}
		return s.inlets*math.Expm1(math.Log(root)/s.inlets)/(root-1) - s.high
	}
	if s.inlets == 0 {
		return &TransitionLoads{Delay: lowLoadFor(1 / s.high), Contents: lowLoadFor(1 / s.high)}
	}
	return &TransitionLoads{
		Delay:    lowLoadFor((s.inlets - s.high) / (s.high * (s.inlets - 1))),
		Contents: lowLoadFor(math.Pow(s.high, -s.inlets/(s.inlets-1))),
	}
}
