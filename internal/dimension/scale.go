package dimension

import (
	"errors"
	"fmt"
	"math"
	"strconv"
)

// scale is a quantity that makes the bounds ever harder to meet from easiest to hardest.
type scale struct {
	key                     string
	start, easiest, hardest float64
	format                  func(float64) string
	record                  func(*Answer, float64)
}

// along finds the hardest value of three significant digits that meets the bounds.
func (s *search) along(scale scale) (*Answer, error) {
	// Steps count from the hardest value, so that they pass from some step on.
	direction, origin := 1, rungOf(scale.hardest)
	if scale.easiest < scale.hardest {
		direction = -1
	}
	stepOf := func(value float64) int { return direction * (rungOf(value) - origin) }
	value := func(step int) float64 { return valueOf(origin + direction*step) }
	setting := func(step int) string { return scale.key + "=" + scale.format(value(step)) }
	last := stepOf(scale.easiest)

	step, err := firstPassing(0, min(max(stepOf(scale.start), 0), last), last, rungsPerDecade/16, func(step int) (bool, error) {
		r, err := s.read(setting(step))
		return r.passes(s.bounds), err
	})
	if err != nil {
		return nil, err
	}
	// The search has read the steps on both sides of the answer, where they exist.
	at, past := s.tried[setting(step)], s.tried[setting(step-1)]
	if !past.fails(s.bounds) && past.load >= 1-rounding && step <= last && at.load <= 1+rounding {
		past.barrier = "the link is overloaded"
	}
	binding := past.breaks(s.bounds)
	reason := fmt.Sprintf("One step further, at %s, %s.", setting(step-1), s.whyFails(past, binding))
	switch {
	case step == 0:
		reason = fmt.Sprintf("No bound binds: the search ends at %s.", setting(0))
	case !past.fails(s.bounds):
		return nil, errors.New(past.doubt)
	case step > last:
		return s.answer(Infeasible, past, binding, fmt.Sprintf("Even at %s, %s.", setting(last), s.whyFails(past, binding))), nil
	}
	answer := s.answer(Found, at, binding, reason)
	answer.Settings = []string{setting(step)}
	scale.record(answer, value(step))
	return answer, nil
}

// firstPassing returns the first step from first to last that passes, or last+1.
// Steps pass from some point on. It strides out from start, and then bisects.
func firstPassing(first, start, last, stride int, passes func(step int) (bool, error)) (int, error) {
	failed, passed := first-1, last+1
	for step := start; passed-failed > 1; stride *= 2 {
		ok, err := passes(step)
		if err != nil {
			return 0, err
		}
		if ok {
			passed = step
		} else {
			failed = step
		}
		switch {
		case passed > last:
			step = min(failed+stride, last)
		case failed < first:
			step = max(passed-stride, first)
		default:
			step = (failed + passed) / 2
		}
	}
	return passed, nil
}

// The numbers of three significant digits form a ladder, on which 1.00 is rung 0.
const rungsPerDecade = 900

func rungOf(value float64) int {
	decade := math.Floor(math.Log10(value))
	return int(decade)*rungsPerDecade + int(math.Round(100*value/math.Pow(10, decade))) - 100
}

func valueOf(rung int) float64 {
	decade := int(math.Floor(float64(rung) / rungsPerDecade))
	// Parsing gives the float nearest to the decimal, which multiplying does not.
	value, _ := strconv.ParseFloat(fmt.Sprintf("%de%d", 100+rung-decade*rungsPerDecade, decade-2), 64)
	return value
}
