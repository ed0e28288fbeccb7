package solver

import (
	"context"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/hol"
)

func init() {
	models = append(models, model{name: "hol", rank: 20, predict: predictHOL, suits: func(s *configs.Scenario) bool {
		return allTraffic(s, configs.Batches)
	}})
}

func predictHOL(_ context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	fifo, err := oneSlotEach(scenario)
	if err != nil {
		return Prediction{}, err
	}
	top, reason := stableClasses(scenario, fifo)
	if top == 0 {
		return Prediction{}, reason
	}
	params, err := holParams(scenario, top)
	if err != nil {
		return Prediction{}, err
	}
	params.Quantiles = askedShares(options)
	figures, err := holFigures(params, fifo)
	if err != nil {
		return Prediction{}, err
	}
	// The quantiles say how far each class's plot reaches, so the points take a second pass.
	points := make([][]int, top)
	for class := range figures {
		points[class] = plotSlots(options, figures[class].Quantiles)
	}
	params.Quantiles, params.Exceed = nil, slices.Concat(points...)
	tails, err := holFigures(params, fifo)
	if err != nil {
		return Prediction{}, err
	}
	slot, classes := scenario.Slot(0), make([]Class, top)
	for i, f := range figures {
		classes[i] = Class{
			Wait:         new(f.Wait * slot),
			WaitVariance: new(f.DelayVariance * slot * slot),
			Quantiles:    quantilesInSeconds(options, f.Quantiles, 1, slot),
			Tail:         tailInSeconds(points[i], tails[i].Exceed, 1, slot),
		}
	}
	return slottedPrediction(scenario, classes, reason), nil
}

func holParams(scenario *configs.Scenario, top int) (params hol.Params, err error) {
	if !allStarts(scenario, top, configs.PoissonStarts) && !allStarts(scenario, top, configs.InletStarts) {
		params.Table, err = startTable(scenario, top)
		return params, err
	}
	params.Inlets = scenario.Classes[0].Traffic.Inlets
	for class := range top {
		params.Loads = append(params.Loads, scenario.StartsPerSlot(class))
	}
	return params, nil
}

func holFigures(params hol.Params, fifo bool) (figures []hol.Figures, err error) {
	result, err := hol.Solve(params)
	if err != nil {
		return nil, err
	}
	for _, class := range result.Classes {
		if fifo {
			class.Figures = class.FIFO
		}
		figures = append(figures, class.Figures)
	}
	return figures, nil
}
