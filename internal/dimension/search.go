package dimension

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/units"
)

// search looks for the answer with one method.
type search struct {
	ctx      context.Context
	scenario *configs.Scenario
	question Question
	bounds   []Bound
	method   string
	tried    map[string]reading
}

// run returns the answer, or an error that says why the method cannot tell.
func (s *search) run() (*Answer, error) {
	switch s.question.Find {
	case Load:
		key, start := "load", s.scenario.TotalLoad()
		if class, err := classNamed(s.scenario, s.question.Class); err == nil {
			key, start = s.question.Class+".load", s.scenario.Load(class)
		}
		// A little overload can be within bounds, where queues have limits.
		return s.along(scale{key: key, start: min(start, 0.9), easiest: 1e-4, hardest: 10,
			format: func(load float64) string { return strconv.FormatFloat(load, 'g', -1, 64) },
			record: func(answer *Answer, load float64) { answer.Load = load },
		})
	case Rate:
		return s.along(scale{key: "router.rate", start: s.scenario.Router.Rate * max(1, s.scenario.TotalLoad()/0.9),
			easiest: 1e12, hardest: 1e3, format: units.FormatRate,
			record: func(answer *Answer, rate float64) { answer.Rate = rate },
		})
	}
	return s.queueLimits()
}

// read judges the scenario with the given KEY=VALUE settings.
func (s *search) read(settings ...string) (reading, error) {
	key := strings.Join(settings, " ")
	if known, ok := s.tried[key]; ok {
		return known, nil
	}
	var pairs [][2]string
	for _, setting := range settings {
		split := strings.LastIndex(setting, "=")
		pairs = append(pairs, [2]string{setting[:split], setting[split+1:]})
	}
	scenario, err := s.scenario.SetAll(pairs...)
	if err != nil {
		s.tried[key] = reading{barrier: fmt.Sprintf("the scenario is not valid (%v)", err)}
		return s.tried[key], nil
	}
	var r reading
	if s.method == Simulation {
		r, err = simulate(s.ctx, scenario, s.bounds)
	} else {
		r, err = predict(s.ctx, scenario, s.method, s.bounds)
	}
	if r.load = scenario.TotalLoad(); r.load > 1+rounding {
		r.notes = append(r.notes, fmt.Sprintf("At this load of %s the link is overloaded, and drops %s of the traffic or more.",
			present.Number(r.load), present.Percent(1-1/r.load)))
	}
	s.tried[key] = r
	return r, errors.Join(err, s.ctx.Err())
}

// answer returns an answer that shows the figures of a reading.
func (s *search) answer(verdict Verdict, at reading, binding []int, reason string) *Answer {
	return &Answer{
		Verdict: verdict, Method: s.method, Exact: at.exact, Reason: reason,
		Bounds: at.standings(s.bounds, binding), Notes: at.notes, broken: at.broken,
	}
}

// whyFails returns a clause on why a reading fails.
func (s *search) whyFails(r reading, broken []int) string {
	var clauses []string
	for _, i := range broken {
		clauses = append(clauses, fmt.Sprintf("%s is over %s", s.bounds[i].Name(), s.bounds[i].Format(s.bounds[i].Limit)))
	}
	if clauses == nil {
		return r.barrier
	}
	return strings.Join(clauses, " and ")
}

// Format writes a value of the bound's figure.
func (b Bound) Format(value float64) string {
	if b.Figure == Loss {
		return present.Percent(value)
	}
	return present.Seconds(value)
}
