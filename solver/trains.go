package solver

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/counts"
	"github.com/qoslab/qoslab/solver/trains"
)

func init() {
	models = append(models, model{name: "trains", rank: 20, predict: predictTrains, suits: func(s *configs.Scenario) bool {
		// A packet of a batch is a train of one.
		return allTraffic(s, configs.Trains, configs.Batches) && !allTraffic(s, configs.Batches)
	}})
}

func predictTrains(_ context.Context, scenario *configs.Scenario, _ Options) (Prediction, error) {
	fifo, err := oneSlotEach(scenario)
	if err != nil {
		return Prediction{}, err
	}
	params, reason := trainsParams(scenario, fifo)
	if len(params.Classes) == 0 {
		return Prediction{}, reason
	}
	result, err := trains.Solve(params)
	if err != nil {
		return Prediction{}, err
	}
	slot, classes := scenario.Slot(0), make([]Class, len(result.Classes))
	for i, figures := range result.Classes {
		switch {
		case !fifo || len(classes) == 1:
			classes[i].Wait = new(figures.Wait * slot)
		case figures.FIFODelay != nil:
			classes[i].Wait = new((*figures.FIFODelay - 1) * slot)
		default:
			return Prediction{}, errors.New("under FIFO with starts that are not Poisson, these trains last too long to sum over")
		}
	}
	if variance := topDelayVariance(scenario, params, result); variance != nil && (!fifo || len(classes) == 1) {
		classes[0].WaitVariance = new(*variance * slot * slot)
	}
	return slottedPrediction(scenario, classes, reason), nil
}

// trainsParams describes the top classes that have a finite mean wait. Its error says why the next has none.
func trainsParams(scenario *configs.Scenario, fifo bool) (params trains.Params, reason error) {
	top, reason := stableClasses(scenario, fifo)
	for i, class := range scenario.Classes[:top] {
		length := trains.Length{Mean: 1}
		if class.Traffic.Model == configs.Trains {
			length = counts.TrainLength(class.Traffic.Length)
		}
		if math.IsInf(length.Variance, 1) {
			reason = fmt.Errorf("the lengths of %s's trains have infinite variance, so the mean wait is infinite "+
				"and a measured one keeps growing with the run", class.Name)
			if fifo {
				return trains.Params{}, reason
			}
			break
		}
		params.Classes = append(params.Classes, trains.Class{StartRate: scenario.StartsPerSlot(i), Length: length})
	}
	if top = len(params.Classes); !allStarts(scenario, top, configs.PoissonStarts) {
		params.StartCovariance = startCovariance(scenario, top)
	}
	return params, reason
}

// topDelayVariance is that of the first class, if it has one. Starts that are
// not Poisson need their whole distribution for it.
func topDelayVariance(scenario *configs.Scenario, params trains.Params, result *trains.Result) *float64 {
	if params.StartCovariance != nil {
		table, err := startTable(scenario, 1)
		if err == nil {
			result, err = trains.Solve(trains.Params{Classes: []trains.Class{{Length: params.Classes[0].Length}}, StartTable: table})
		}
		if err != nil {
			return nil
		}
	}
	return result.Classes[0].DelayVariance
}
