package mg1

import (
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/internal/present"
)

// The terms that each Fourier series starts with, where a transform is cheap and where it is not.
const (
	fineTerms   = 1024
	coarseTerms = 256
)

// longestInvertible is the typical wait, in packet times, past which a transform has lost too many digits.
const longestInvertible = 1e8

// Solution is a queue's long-run behaviour over one or more regimes.
type Solution struct {
	engine  *engine
	regimes []Regime
	// answers are by regime and class.
	answers [][]answer
}

// Solve finds the steady state of a valid queue in each regime.
func Solve(meter *Meter, queue Queue, regimes []Regime) (*Solution, error) {
	solution := &Solution{engine: newEngine(meter, queue), regimes: regimes}
	for _, regime := range regimes {
		answers, err := solution.engine.solve(regime)
		if err != nil {
			return nil, err
		}
		solution.answers = append(solution.answers, answers)
	}
	return solution, nil
}

// SolveUnreached solves a valid queue without its limits, and returns nil
// unless they are then too far off to matter. That is fast however long they are.
func SolveUnreached(meter *Meter, queue Queue, rates []float64) *Solution {
	e := newEngine(meter, queue)
	answers := e.withoutLimits(rates, queue.FIFO)
	if slices.ContainsFunc(answers, func(a answer) bool { return a.overflow > 0 }) {
		return nil
	}
	return &Solution{e, []Regime{{1, rates}}, [][]answer{answers}}
}

// Result averages the regimes, each packet counting once.
func (s *Solution) Result(options Options) (Result, error) {
	var result Result
	for class := range s.engine.Services {
		outcome, waits := s.means(class)
		if waits != nil {
			outcome.Quantiles = waits.quantiles(options.Quantiles)
			if options.Tail {
				outcome.Tail = waits.tail()
			}
		}
		result.Classes = append(result.Classes, outcome)
	}
	if err := s.engine.meter.err(); err != nil {
		return Result{}, err
	}
	return result, nil
}

// rareShare is the share of the packets below which regimes without a steady state are overlooked.
const rareShare = 1e-9

// means returns a class's means, and the distribution of its wait if it has one.
func (s *Solution) means(class int) (Outcome, *distribution) {
	var outcome Outcome
	var offered, unstable, admitted, lost, waited, waiting, following, filling float64
	var weights []float64
	var transforms []func(complex128) complex128
	for i, regime := range s.regimes {
		a, packets := s.answers[i][class], regime.Weight*regime.Rates[class]
		offered += packets
		lost += packets * a.loss
		outcome.Overflow += packets * a.overflow
		if a.fate == growing {
			unstable += packets
		}
		if packets *= a.admitted; packets > 0 {
			admitted += packets
			waited += packets * a.wait
			waiting += packets * a.waiting
			spare := s.spare(regime, class)
			following += packets * a.wait * a.wait / spare
			filling += regime.Weight * regime.Rates[class] * a.loss * s.fullWait(regime, class) / spare
			weights, transforms = append(weights, packets), append(transforms, a.transform)
		}
	}
	outcome.Load, outcome.Overflow = offered*s.engine.Services[class].mean(), outcome.Overflow/offered
	if unstable > rareShare*offered {
		outcome.Reason = s.whyUnstable(class, unstable/offered)
		return outcome, nil
	}
	if outcome.Overflow == 0 {
		outcome.Loss = new(lost / offered)
	}
	if admitted < starvedShare*offered {
		outcome.Reason = "the higher class keeps the link, so this one is never served"
		return outcome, nil
	}
	outcome.Wait, outcome.Memory = new(waited/admitted), following/waited
	if lost > 0 {
		outcome.FillTime = filling / lost
	}
	waits := &distribution{
		waiting: min(1, waiting/admitted), typical: waited / waiting,
		terms: fineTerms, windows: map[int]*window{}, meter: s.engine.meter,
		transform: func(at complex128) (total complex128) {
			for i, transform := range transforms {
				if weights[i] > 1e-13*admitted {
					total += scale(transform(at), weights[i]/admitted)
				}
			}
			return total
		},
	}
	if len(s.regimes) > 1 || len(s.engine.Services) > 2 {
		waits.terms = coarseTerms
	}
	if waits.typical > longestInvertible*s.engine.Services[0].mean() {
		return outcome, nil
	}
	return outcome, waits
}

// spare returns the link time per second by which a class's queue drains or
// fills. Near full load chance moves it, the faster the shorter its limit.
func (s *Solution) spare(regime Regime, class int) float64 {
	spare := 1.0
	for other, service := range s.engine.Services {
		if other <= class || s.engine.FIFO {
			spare -= regime.Rates[other] * service.mean()
		}
	}
	return min(1, max(math.Abs(spare), 2/float64(s.engine.limits[class])))
}

// fullWait returns the time in which as many packets arrive as a class's queue holds.
func (s *Solution) fullWait(regime Regime, class int) float64 {
	if s.engine.FIFO {
		return float64(s.engine.limits[class]) / sum(regime.Rates)
	}
	return float64(s.engine.limits[class]) / regime.Rates[class]
}

func (s *Solution) whyUnstable(class int, share float64) string {
	switch {
	case s.engine.limits[class] != unlimited:
		return "the link is overloaded, and queue limits can be solved for two classes only; simulate it instead"
	case len(s.regimes) > 1:
		return fmt.Sprintf("%s of the packets arrive while the link is overloaded, "+
			"and the queue has no limit, so the model has no steady state", present.Percent(share))
	}
	return "the link is overloaded and the queue has no limit, so it grows without end"
}
