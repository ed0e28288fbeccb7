package solver

import (
	"context"
	"errors"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/mixture"
)

func init() {
	models = append(models, model{name: "mixture", rank: 10, predict: predictMixture, suits: func(s *configs.Scenario) bool {
		return allTraffic(s, configs.Poisson, configs.SelfSimilar) && !allTraffic(s, configs.Poisson)
	}})
}

var errSharedBuffer = errors.New("it needs a limit for each class, not a shared buffer; simulate it instead")

func predictMixture(ctx context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	plain, err := poissonLink(scenario)
	if err != nil {
		return Prediction{}, err
	}
	if scenario.Router.Buffer > 0 && !plain.FIFO {
		return Prediction{}, errSharedBuffer
	}
	link := mixture.Link{FIFO: plain.FIFO, Buffer: plain.Buffer}
	for i, class := range scenario.Classes {
		own := mixture.Class{PacketRate: class.Traffic.PacketRate, Service: plain.Classes[i].Service, QueueLimit: class.QueueLimit}
		if traffic := class.Traffic; traffic.Model == configs.SelfSimilar {
			own.Hurst, own.SessionRate, own.MinSession = traffic.Hurst, traffic.SessionRate, traffic.MinSession.Seconds()
		}
		link.Classes = append(link.Classes, own)
	}
	result, err := mixture.Solve(ctx, link, options.continuous())
	if err != nil {
		return Prediction{}, err
	}
	prediction := Prediction{Broken: unmodelledRouter(scenario), Classes: continuousClasses(result.Classes)}
	if result.Warning != "" {
		prediction.Broken = append(prediction.Broken, result.Warning)
	}
	return prediction, nil
}
