// Package dimension answers sizing questions: the largest load, the smallest
// link rate or the smallest queue limits that keep a scenario within its bounds.
//
// It searches with the best model that suits the scenario, and turns to the
// simulator if there is none, or if the answer breaks the model's assumptions.
package dimension

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver"
)

// Target names the quantity to find.
type Target string

// The quantities that can be found.
const (
	Load        Target = "load"
	Rate        Target = "rate"
	QueueLimits Target = "queue-limits"
)

// Simulation is the name of the method that is no model.
const Simulation = "simulation"

// Question says what to find, and how.
type Question struct {
	Find Target
	// Bounds are written as CLASS.FIGURE=LIMIT. If there are none, the scenario's own apply.
	Bounds []string
	// Class names the one class whose load varies. Empty is all of them, in proportion.
	Class string
	// Method is a model's name or Simulation. Empty picks the best.
	Method string
	// OnSimulate, if not nil, hears when the search turns to the simulator, which takes seconds.
	OnSimulate func()
}

// Verdict says whether the question has an answer.
type Verdict string

// The verdicts.
const (
	Found Verdict = "found"
	// Infeasible says that no value of the target meets the bounds.
	Infeasible Verdict = "infeasible"
	// Inconclusive says that neither a model nor the simulator can tell.
	Inconclusive Verdict = "inconclusive"
)

// Answer is the result of a search.
type Answer struct {
	Version  int     `json:"version"`
	Scenario string  `json:"scenario"`
	Find     Target  `json:"find"`
	Class    string  `json:"class,omitempty"`
	Verdict  Verdict `json:"verdict"`
	// Method is the model that was used, or Simulation.
	Method string `json:"method,omitempty"`
	Exact  bool   `json:"exact"`
	// The figures that were asked for are set if they were found.
	Load        float64        `json:"load,omitempty"`
	Rate        float64        `json:"rate_bps,omitempty"`
	QueueLimits map[string]int `json:"queue_limits,omitempty"`
	Buffer      int            `json:"buffer,omitempty"`
	// Settings are the arguments of --set that turn the scenario into the answer.
	Settings []string `json:"settings,omitempty"`
	// Reason is a sentence on what stops the search from going further, or why it has no answer.
	Reason string `json:"reason"`
	// Bounds have their figures at the answer, or where an infeasible search ended.
	Bounds []Standing `json:"bounds"`
	Notes  []string   `json:"notes,omitempty"`

	// broken has a sentence for each assumption of the model that the answer breaks.
	broken []string
}

// Standing is a bound with its figure.
type Standing struct {
	Bound
	// Value is in the unit of the bound's limit. It is nil if there is no such figure.
	Value *float64 `json:"value,omitempty"`
	// Binds says that this bound is broken one step past the answer, or cannot be met.
	Binds bool `json:"binds"`
}

// Solve answers the question. Its error is for a question that is wrongly put.
func Solve(ctx context.Context, scenario *configs.Scenario, question Question) (*Answer, error) {
	bounds, notes, err := boundsOf(scenario, question)
	if err != nil {
		return nil, err
	}
	if err := question.check(scenario, bounds); err != nil {
		return nil, err
	}
	var answer *Answer
	var passedOver []string
	methods := methodsFor(ctx, scenario, question.Method)
	if len(methods) == 1 && question.Method == "" {
		notes = append(notes, "No model describes this traffic, so the simulator was asked.")
	}
	for _, method := range methods {
		if method == Simulation && question.OnSimulate != nil {
			question.OnSimulate()
		}
		s := &search{ctx: ctx, scenario: scenario, question: question, bounds: bounds, method: method, tried: map[string]reading{}}
		found, err := s.run()
		if ctx.Err() != nil {
			return nil, errors.New("interrupted before the search ended")
		}
		if err == nil && found.Verdict == Infeasible && len(found.broken) > 0 {
			err = errors.New("it finds no answer, but does not fit where it gives up. " + strings.TrimSuffix(found.broken[0], "."))
		}
		if err != nil {
			passedOver = append(passedOver, fmt.Sprintf("%s cannot tell: %v.", title(method), err))
			continue
		}
		// A model that is stretched still beats no answer, but a later method may do better.
		if answer != nil && len(found.broken) > 0 {
			passedOver = append(passedOver, fmt.Sprintf("%s is no surer, and gives %s. %s", title(method), found.summary(), found.broken[0]))
			continue
		}
		if answer != nil {
			passedOver = append(passedOver, fmt.Sprintf("%s gives %s, but does not fit there. %s",
				title(answer.Method), answer.summary(), answer.broken[0]))
		}
		if answer = found; len(found.broken) == 0 {
			break
		}
	}
	if answer == nil {
		answer = &Answer{Verdict: Inconclusive, Reason: "No method can tell.", Bounds: reading{}.standings(bounds, nil)}
	}
	answer.Version, answer.Scenario, answer.Find, answer.Class = 1, scenario.Name, question.Find, question.Class
	answer.Notes = slices.Concat(notes, answer.broken, passedOver, answer.Notes)
	return answer, nil
}

func (a *Answer) summary() string {
	if a.Verdict != Found {
		return "no answer"
	}
	return strings.Join(a.Settings, " and ")
}

func title(method string) string {
	if method == Simulation {
		return "Simulation"
	}
	return "The model " + method
}

func (q Question) check(scenario *configs.Scenario, bounds []Bound) error {
	if q.Method != "" && q.Method != Simulation {
		if err := (solver.Options{Models: []string{q.Method}}).Validate(); err != nil {
			return fmt.Errorf("%w, or %s", err, Simulation)
		}
	}
	if q.Class != "" && q.Find != Load {
		return errors.New("--class goes with --find load only")
	}
	switch q.Find {
	case Load:
		if _, err := classNamed(scenario, q.Class); q.Class != "" && err != nil {
			return err
		}
		for _, class := range scenario.Classes {
			if class.Traffic.Model == configs.Trace && (q.Class == "" || q.Class == class.Name) {
				return fmt.Errorf("%s replays a trace, whose load cannot be scaled: use --find rate, or name another class with --class", class.Name)
			}
		}
	case QueueLimits:
		if !slices.ContainsFunc(bounds, func(b Bound) bool { return b.Figure == Loss }) {
			return errors.New("the smallest queue limits need a bound on loss, such as --bound loss=0.1%")
		}
	case Rate:
	default:
		return fmt.Errorf("--find is load, rate or queue-limits, not %q", q.Find)
	}
	return nil
}

// methodsFor returns the methods to try, the best first.
func methodsFor(ctx context.Context, scenario *configs.Scenario, chosen string) (methods []string) {
	if chosen != "" {
		return []string{chosen}
	}
	for _, prediction := range solver.PredictWith(ctx, scenario, solver.Options{MeansOnly: true}) {
		methods = append(methods, prediction.Model)
	}
	// These two understate the waits and losses of self-similar traffic, which is the unsafe side.
	if slices.Contains(methods, "mixture") {
		methods = slices.DeleteFunc(methods, func(name string) bool { return name == "ssm1" || name == "poisson" })
	}
	return append(methods, Simulation)
}
