package solver

import (
	"context"
	"errors"
	"fmt"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/buffer"
)

func init() {
	models = append(models, model{name: "buffer", rank: 25, predict: predictBuffer, suits: func(s *configs.Scenario) bool {
		if allTraffic(s, configs.Sessions) {
			return true
		}
		// It adds to the other slotted models where they lack a tail or geometric service.
		return len(s.Classes) == 1 && allTraffic(s, configs.Trains, configs.Batches) &&
			(s.Router.Service == configs.ServiceGeometric || s.Classes[0].Traffic.Length.Dist == configs.Geometric)
	}})
}

func predictBuffer(_ context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	params, err := bufferParams(scenario)
	if err != nil {
		return Prediction{}, err
	}
	params.Quantiles = askedShares(options)
	result, err := buffer.Solve(params)
	if err != nil {
		return Prediction{}, err
	}
	params.Quantiles, params.WaitExceed = nil, plotSlots(options, result.WaitQuantiles)
	tail, err := buffer.Solve(params)
	if err != nil {
		return Prediction{}, err
	}
	slot := scenario.Slot(0)
	prediction := slottedPrediction(scenario, []Class{{
		Wait:         new(result.Wait * slot),
		WaitVariance: new(result.WaitVariance * slot * slot),
		Quantiles:    quantilesInSeconds(options, result.WaitQuantiles, 0, slot),
		Tail:         tailInSeconds(params.WaitExceed, tail.WaitExceed, 0, slot),
		Extras:       map[string]float64{"session_delay_s": result.SessionDelay * slot},
	}}, nil)
	if traffic := scenario.Classes[0].Traffic; params.SessionSlots > 1 && traffic.Length.Dist != configs.Geometric {
		prediction.Broken = append(prediction.Broken, fmt.Sprintf(
			"The model's session lengths are geometric, not %s. It keeps their mean only.", traffic.Length.Dist))
	}
	return prediction, nil
}

func bufferParams(scenario *configs.Scenario) (buffer.Params, error) {
	params := buffer.Params{SessionSlots: 1, PacketWeights: []float64{1}, ServiceProb: 1}
	if len(scenario.Classes) > 1 {
		return params, errors.New("it describes a single class")
	}
	switch scenario.Router.Service {
	case configs.ServiceExponential:
		return params, errors.New("its transmissions last whole slots, which exponential service does not")
	case configs.ServiceGeometric:
		params.ServiceProb = scenario.Router.ServiceProb
	}
	if _, err := stableClasses(scenario, true); err != nil {
		return params, err
	}
	traffic := scenario.Classes[0].Traffic
	if traffic.Model != configs.Batches {
		params.SessionSlots, _ = traffic.Length.Moments()
	}
	if traffic.Model == configs.Sessions {
		params.PacketWeights = traffic.PacketWeights
	}
	if traffic.Starts == configs.PoissonStarts {
		params.StartRate = scenario.StartsPerSlot(0)
		return params, nil
	}
	table, err := startTable(scenario, 1)
	for _, row := range table {
		for len(params.StartWeights) <= row.Counts[0] {
			params.StartWeights = append(params.StartWeights, 0)
		}
		params.StartWeights[row.Counts[0]] += row.Weight
	}
	return params, err
}
