package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/ssm1"
)

func init() {
	models = append(models, model{name: "ssm1", rank: 50, predict: predictSSM1, suits: func(s *configs.Scenario) bool {
		return allTraffic(s, configs.SelfSimilar)
	}})
}

func predictSSM1(ctx context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	switch router := scenario.Router; {
	case len(scenario.Classes) > 1 && router.Scheduler != configs.Priority:
		return Prediction{}, errors.New("it knows strict priority only")
	case router.Buffer > 0:
		return Prediction{}, errSharedBuffer
	}
	prediction := Prediction{Broken: unmodelledRouter(scenario)}
	link := ssm1.Link{Quick: !options.Patient}
	var notExponential []string
	for i, class := range scenario.Classes {
		traffic := class.Traffic
		link.Classes = append(link.Classes, ssm1.Class{
			Hurst: traffic.Hurst, SessionRate: traffic.SessionRate, PacketRate: traffic.PacketRate,
			MinSession:  traffic.MinSession.Seconds(),
			ServiceRate: scenario.PacketRate(i) / scenario.Load(i), Limit: class.QueueLimit,
		})
		if math.Abs(serviceVariation(scenario, i)-1) > 0.1 {
			notExponential = append(notExponential, class.Name)
		}
	}
	if notExponential != nil {
		prediction.Broken = append(prediction.Broken, fmt.Sprintf(
			"The packet times of %s are not exponential. Packets of one size wait about half as long as the model says, until queues fill.",
			strings.Join(notExponential, " and ")))
	}
	result, err := ssm1.Solve(ctx, link)
	if err != nil {
		return Prediction{}, err
	}
	prediction.Broken = append(prediction.Broken,
		"The model takes the gaps between packets to be independent, but in self-similar traffic busy spells last.")
	for _, outcome := range result.Classes {
		prediction.Classes = append(prediction.Classes, Class{Reason: outcome.Reason, Wait: outcome.Wait, Loss: new(outcome.Loss)})
	}
	return prediction, addPublishedDelays(ctx, scenario, link, prediction.Classes)
}

// addPublishedDelays solves the link again as the paper reads its own testbed:
// the router's queue limit is the model's capacity, and sizes are never clipped.
func addPublishedDelays(ctx context.Context, scenario *configs.Scenario, link ssm1.Link, classes []Class) error {
	link.LimitCountsService = true
	for i, class := range scenario.Classes {
		if class.Size.Dist == configs.Exponential {
			link.Classes[i].ServiceRate *= scenario.Slot(i) / scenario.Router.LinkTime(class.Size.Mean)
		}
	}
	result, err := ssm1.Solve(ctx, link)
	if err != nil {
		return err
	}
	for i, outcome := range result.Classes {
		if outcome.PublishedDelay != nil {
			classes[i].Extras = map[string]float64{"published_delay_s": *outcome.PublishedDelay}
		}
	}
	return nil
}

// serviceVariation returns the variance of a class's time on the link over its squared mean: 0 if fixed, 1 if exponential.
func serviceVariation(scenario *configs.Scenario, class int) float64 {
	mean, variance := scenario.SizeMoments(class)
	square := 1 + variance/math.Pow(mean+float64(scenario.Router.Overhead), 2)
	switch scenario.Router.Service {
	case configs.ServiceExponential:
		square *= 2
	case configs.ServiceGeometric:
		square *= 2 - scenario.Router.ServiceProb
	}
	return square - 1
}
