package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver"
)

// SweepOptions say what a sweep varies and what it computes at each point.
// All that is part of their JSON must stay the same for a sweep to resume.
type SweepOptions struct {
	Axes []Axis `json:"vary"`
	// Models names the models to ask. Empty is all that suit the traffic.
	Models       []string `json:"models"`
	NoModels     bool     `json:"no_models"`
	NoSimulation bool     `json:"no_simulation"`
	// Simulate's Tail also asks the models for their tails and quantiles.
	Simulate SimulateOptions `json:"simulation"`
	// Live, if not nil, measures each point with real packets.
	Live *Live `json:"live"`

	// Dir keeps the finished points, for a later sweep to resume from. If it is
	// empty, a live sweep makes a directory in the current one, and any other
	// uses the user's cache until it is complete.
	Dir string `json:"-"`
	// Progress, if not nil, hears the share of the work that is done. A live
	// sweep leaves that to its Measure.
	Progress func(share float64) `json:"-"`
	// Notify, if not nil, hears sentences on what the sweep does.
	Notify func(sentence string) `json:"-"`
}

// Sweep computes every combination of the axes' values. It checks them all
// before it starts on the first. If it stops early it returns the finished
// points with the error, and the same call resumes it.
func Sweep(ctx context.Context, scenario *configs.Scenario, options SweepOptions) (*SweepResult, error) {
	if options.Progress == nil || options.Live != nil {
		options.Progress = func(float64) {}
	}
	if options.Notify == nil {
		options.Notify = func(string) {}
	}
	options.Simulate.Confidence = cmp.Or(options.Simulate.Confidence, 0.95)
	if err := options.validate(); err != nil {
		return nil, err
	}
	grid, err := options.grid(scenario)
	if err != nil {
		return nil, err
	}
	journal, err := openJournal(scenario, grid, options)
	if err != nil {
		return nil, err
	}
	result := &SweepResult{
		Version: resultVersion, Scenario: scenario.Name, Axes: options.Axes, Confidence: options.Simulate.Confidence,
		Points: []Point{}, Missing: len(grid), Dir: journal.keptDir(),
	}
	for i, node := range grid {
		progress := func(share float64) { options.Progress((float64(i) + share) / float64(len(grid))) }
		point, err := options.complete(ctx, node, journal, progress)
		if ctx.Err() != nil && err != nil {
			return result, fmt.Errorf("interrupted after %d of %d points; the same command resumes the sweep", i, len(grid))
		} else if err != nil {
			return result, fmt.Errorf("at %s: %w", Label(node.settings), err)
		}
		result.Points = append(result.Points, *point)
		result.Missing--
		progress(1)
	}
	return result, journal.finish()
}

// complete returns a point with all its figures, and computes those that the journal lacks.
func (o SweepOptions) complete(ctx context.Context, node node, journal *journal, progress func(float64)) (*Point, error) {
	point, saved := journal.load(node)
	if !saved {
		var err error
		if point, err = o.calculate(ctx, node, progress); err != nil {
			return nil, err
		}
		if err := journal.save(node, point); err != nil {
			return nil, err
		}
	}
	if o.Live == nil {
		return point, nil
	}
	return point, o.measure(ctx, node, point, journal)
}

func (o SweepOptions) validate() error {
	switch {
	case len(o.Axes) == 0:
		return errors.New("say what to vary, such as --vary hurst=0.55,0.75,0.9 or --vary load=0.1..0.9:0.1")
	case o.NoModels && o.NoSimulation && o.Live == nil:
		return errors.New("without models, simulation and --live there is nothing to compute")
	case o.Live != nil && (o.Live.Runs < 1 || o.Live.Runs > mostLiveRuns):
		return fmt.Errorf("--runs must be from 1 to %d, not %d", mostLiveRuns, o.Live.Runs)
	}
	for i, axis := range o.Axes {
		if slices.ContainsFunc(o.Axes[:i], func(earlier Axis) bool { return earlier.Key == axis.Key }) {
			return fmt.Errorf("--vary names %s twice: list all its values in one", axis.Key)
		}
	}
	for _, model := range o.Models {
		if !slices.Contains(solver.Models(), model) {
			return fmt.Errorf("there is no model %q: choose from %s", model, strings.Join(solver.Models(), ", "))
		}
	}
	return o.Simulate.validate()
}

// node is a point of the grid before anything is computed for it.
type node struct {
	// number counts from 1.
	number   int
	settings []Setting
	scenario *configs.Scenario
}

func (o SweepOptions) grid(base *configs.Scenario) ([]node, error) {
	count := 1
	for _, axis := range o.Axes {
		if count *= len(axis.Values); count > MaxPoints {
			return nil, errTooManyPoints
		}
	}
	grid := make([]node, count)
	for i := range grid {
		n, rest := &grid[i], i
		n.number = i + 1
		var changes, loads [][2]string
		for _, axis := range o.Axes {
			value := axis.Values[rest%len(axis.Values)]
			rest /= len(axis.Values)
			n.settings = append(n.settings, Setting{axis.Key, value, numberOf(axis.Key, value)})
			// Most keys move the load, so a load that was asked for is set last.
			if axis.Key == "load" || strings.HasSuffix(axis.Key, ".load") {
				loads = append(loads, [2]string{axis.Key, value})
			} else {
				changes = append(changes, [2]string{axis.Key, value})
			}
		}
		var err error
		if n.scenario, err = base.SetAll(append(changes, loads...)...); err != nil {
			return nil, fmt.Errorf("at %s: %w", Label(n.settings), err)
		}
		if len(n.scenario.Classes) != len(grid[0].scenario.Classes) {
			return nil, fmt.Errorf("at %s: every point of a sweep needs the same number of classes", Label(n.settings))
		}
	}
	return grid, nil
}

// Label writes a point's settings as "hurst=0.9 load=0.5".
func Label(settings []Setting) string {
	var words []string
	for _, setting := range settings {
		words = append(words, setting.Key+"="+setting.Value)
	}
	return strings.Join(words, " ")
}
