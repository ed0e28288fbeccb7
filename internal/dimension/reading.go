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

// reading is what one method says about one scenario.
type reading struct {
	// values has an entry for each bound, nil where the method has no figure.
	values []*float64
	// barrier says why the scenario fails whatever the bounds, as when a queue grows without end.
	barrier string
	// doubt says why a figure is missing.
	doubt string
	// load is the scenario's.
	load          float64
	exact         bool
	broken, notes []string
}

// breaks returns the indexes of the bounds that are known to be broken.
func (r reading) breaks(bounds []Bound) (broken []int) {
	for i, value := range r.values {
		if value != nil && !bounds[i].met(*value) {
			broken = append(broken, i)
		}
	}
	return broken
}

// fails says that the scenario is known to be out of bounds. One that neither fails nor passes is in doubt.
func (r reading) fails(bounds []Bound) bool { return r.barrier != "" || len(r.breaks(bounds)) > 0 }

func (r reading) passes(bounds []Bound) bool { return r.doubt == "" && !r.fails(bounds) }

func (r reading) standings(bounds []Bound, binding []int) []Standing {
	standings := make([]Standing, len(bounds))
	for i, bound := range bounds {
		standings[i] = Standing{Bound: bound, Binds: slices.Contains(binding, i)}
		if r.values != nil {
			standings[i].Value = r.values[i]
		}
	}
	return standings
}

// lacks notes that a method gave no figures. In overload that is the scenario's fault, and otherwise the method's.
func (r *reading) lacks(scenario *configs.Scenario, why string) {
	if overloaded(scenario) {
		r.barrier = why
	} else {
		r.doubt = why
	}
}

func overloaded(scenario *configs.Scenario) bool { return scenario.TotalLoad() >= 1-rounding }

// rounding is how far a load that is meant to be 1 may miss it.
const rounding = 1e-9

// leastModelLoss is the loss below which the models call a queue limit unreached, and the loss zero.
const leastModelLoss = 1e-9

// predict reads a model. Its error says that the model can judge no scenario by these bounds.
func predict(ctx context.Context, scenario *configs.Scenario, model string, bounds []Bound) (reading, error) {
	options := solver.Options{Models: []string{model}, NoTail: true}
	for _, bound := range bounds {
		if bound.Figure == Quantile && !slices.Contains(options.Quantiles, bound.Share) {
			options.Quantiles = append(options.Quantiles, bound.Share)
		}
		if bound.Figure == Loss && bound.Limit < leastModelLoss {
			return reading{}, errors.New("it resolves loss down to 1e-9 only")
		}
	}
	options.MeansOnly = len(options.Quantiles) == 0
	prediction := solver.PredictWith(ctx, scenario, options)[0]
	r := reading{values: make([]*float64, len(bounds)), exact: prediction.Exact, broken: prediction.Broken, notes: prediction.Caveats}
	if prediction.Reason != "" {
		// A model's advice to simulate is what the search does next.
		r.doubt, _, _ = strings.Cut(prediction.Reason, "; simulate")
		return r, nil
	}
	for _, class := range prediction.Classes {
		if class.Reason != "" {
			r.lacks(scenario, fmt.Sprintf("%s has no mean wait (%s)", class.Name, class.Reason))
		}
	}
	for i, bound := range bounds {
		class := prediction.Classes[bound.index]
		switch bound.Figure {
		case Mean:
			r.values[i] = class.Wait
		case Loss:
			r.values[i] = class.Loss
		case Quantile:
			if wait, ok := class.Quantile(bound.Share); ok {
				r.values[i] = &wait
			}
		}
		if r.values[i] == nil && r.doubt == "" {
			r.doubt = "it has no figure for " + bound.Name()
		}
	}
	return r, nil
}
