package solver

import (
	"context"
	"fmt"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/stpq"
)

func init() {
	models = append(models, model{name: "stpq", rank: 20, predict: predictSTPQ, suits: func(s *configs.Scenario) bool {
		return len(s.Classes) == 2 && allTraffic(s, configs.Poisson) && s.Router.Buffer > 0 && s.Router.Scheduler == configs.Priority
	}})
}

func predictSTPQ(_ context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	params := stpq.Params{
		Buffer:        scenario.Router.Buffer,
		Pushout:       []float64{scenario.Router.Pushout},
		StreamingRate: scenario.PacketRate(0),
		ElasticRate:   scenario.PacketRate(1),
	}
	params.ServiceRate = (params.StreamingRate + params.ElasticRate) / scenario.TotalLoad()
	// Only a streaming class that queues deeply makes the work grow with the cube of the buffer.
	if params.Buffer > 1200 && params.Buffer <= stpq.MaxBuffer && scenario.Load(0) > 0.9 && scenario.TotalLoad() > 0.95 && !options.Patient {
		return Prediction{}, fmt.Errorf("a buffer of %d packets takes several seconds at this load; --patient allows that", params.Buffer)
	}
	result, err := stpq.Solve(params)
	if err != nil {
		return Prediction{}, err
	}
	prediction := Prediction{Exact: true, Broken: append(stpqBroken(scenario), unmodelledRouter(scenario)...)}
	for _, class := range result.Classes {
		prediction.Classes = append(prediction.Classes, Class{Wait: &class.Wait, Loss: &class.Loss})
	}
	prediction.Classes[0].Extras = map[string]float64{"pushed_out": result.Classes[0].PushedOut}
	return prediction, nil
}

func stpqBroken(scenario *configs.Scenario) (broken []string) {
	if scenario.Slot(0) != scenario.Slot(1) {
		broken = append(broken, "The model has one service rate, but the classes' mean sizes differ. It uses the mean over all packets.")
	}
	router := scenario.Router
	for i, class := range scenario.Classes {
		if router.Service != configs.ServiceExponential || class.Size.Dist != configs.Fixed {
			broken = append(broken, fmt.Sprintf("The model's service times are exponential, with a squared coefficient "+
				"of variation of 1. Those of %s have %.3g.", class.Name, squaredServiceSpread(scenario, i)))
		}
		if class.QueueLimit > 0 && class.QueueLimit < router.Buffer {
			broken = append(broken, fmt.Sprintf("The model lets each class fill the shared buffer, but %s stops at %d packets.",
				class.Name, class.QueueLimit))
		}
	}
	return broken
}

// squaredServiceSpread is the variance of a class's time on the link, over the square of its mean.
func squaredServiceSpread(scenario *configs.Scenario, class int) float64 {
	mean, variance := scenario.SizeMoments(class)
	charged := mean + float64(scenario.Router.Overhead)
	square := 1 + variance/(charged*charged)
	switch scenario.Router.Service {
	case configs.ServiceExponential:
		square *= 2
	case configs.ServiceGeometric:
		square *= 2 - scenario.Router.ServiceProb
	}
	return square - 1
}
