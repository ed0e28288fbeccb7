package solver

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/qoslab/qoslab/configs"
)

// Options narrow or widen what PredictWith computes. The zero value is what Predict uses.
type Options struct {
	// Models names the models to try. Empty is all that suit the scenario's traffic.
	Models []string
	// Quantiles are the shares to predict waits for. Empty is 0.5, 0.9, 0.99 and 0.999.
	Quantiles []float64
	// MeansOnly leaves out quantiles and tails, which cost the most time.
	MeansOnly bool
	// NoTail leaves out the points for a plot, and keeps the quantiles.
	NoTail bool
	// Patient lifts the work that a model may take from about a second to about a minute.
	// Work is estimated from the input, so the answer does not depend on the machine.
	Patient bool
}

// Validate says what is wrong with the options, if anything.
func (o Options) Validate() error {
	for _, name := range o.Models {
		if !slices.Contains(Models(), name) {
			return fmt.Errorf("there is no model %q; the models are %s", name, strings.Join(Models(), ", "))
		}
	}
	for _, share := range o.Quantiles {
		if !(share > 0 && share < 1) {
			return fmt.Errorf("a quantile is a share between 0 and 1, such as 0.99, not %v", share)
		}
	}
	return nil
}

// model is the adapter between scenarios and one sub-package.
type model struct {
	name string
	// rank orders the inexact predictions: the lowest comes closest to the truth.
	rank int
	// suits says whether the scenario's kind of traffic is the model's business at all.
	suits func(*configs.Scenario) bool
	// predict fills in Exact, Broken and Classes, but for their names. Its error becomes Reason.
	predict func(context.Context, *configs.Scenario, Options) (Prediction, error)
}

// models holds an entry from each adapter's file.
var models []model

// Models returns the names of all models, in alphabetical order.
func Models() []string {
	var names []string
	for _, m := range models {
		names = append(names, m.name)
	}
	slices.Sort(names)
	return names
}

// Predict returns what each model that suits the scenario's traffic says about
// it, the best first and those without figures last. It takes about a second at most.
func Predict(ctx context.Context, scenario *configs.Scenario) []Prediction {
	return PredictWith(ctx, scenario, Options{})
}

// PredictWith is Predict with a choice of models and figures.
func PredictWith(ctx context.Context, scenario *configs.Scenario, options Options) []Prediction {
	if len(options.Quantiles) == 0 {
		options.Quantiles = []float64{0.5, 0.9, 0.99, 0.999}
	}
	chosen := slices.DeleteFunc(slices.Clone(models), func(m model) bool {
		if len(options.Models) > 0 {
			return !slices.Contains(options.Models, m.name)
		}
		return !m.suits(scenario)
	})
	slices.SortStableFunc(chosen, func(a, b model) int { return cmp.Compare(a.rank, b.rank) })

	predictions := make([]Prediction, len(chosen))
	var group sync.WaitGroup
	for i, m := range chosen {
		group.Go(func() { predictions[i] = m.run(ctx, scenario, options) })
	}
	group.Wait()
	slices.SortStableFunc(predictions, func(a, b Prediction) int { return cmp.Compare(a.tier(), b.tier()) })
	return predictions
}

func (m model) run(ctx context.Context, scenario *configs.Scenario, options Options) Prediction {
	if !m.suits(scenario) {
		return Prediction{Model: m.name, Reason: "it does not describe this kind of traffic"}
	}
	prediction, err := m.predict(ctx, scenario, options)
	if err != nil {
		return Prediction{Model: m.name, Reason: err.Error()}
	}
	prediction.Model = m.name
	prediction.Exact = prediction.Exact && len(prediction.Broken) == 0
	for i := range prediction.Classes {
		prediction.Classes[i].Name = scenario.Classes[i].Name
		if options.NoTail {
			prediction.Classes[i].Tail = nil
		}
	}
	return prediction
}

// tier is 0 for an exact prediction, 1 for an inexact one and 2 for one without figures.
func (p Prediction) tier() int {
	switch {
	case p.Reason != "":
		return 2
	case !p.Exact:
		return 1
	}
	return 0
}
