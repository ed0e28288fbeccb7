package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/solver/poisson"
)

func init() {
	models = append(models, model{name: "poisson", rank: 90, predict: predictPoisson, suits: func(s *configs.Scenario) bool {
		return allTraffic(s, configs.Poisson, configs.SelfSimilar)
	}})
}

func predictPoisson(ctx context.Context, scenario *configs.Scenario, options Options) (Prediction, error) {
	link, err := poissonLink(scenario)
	if err != nil {
		return Prediction{}, err
	}
	result, err := poisson.Solve(ctx, link, options.continuous())
	if err != nil {
		return Prediction{}, err
	}
	prediction := Prediction{Exact: true, Broken: unmodelledRouter(scenario), Classes: continuousClasses(result.Classes)}
	if !allTraffic(scenario, configs.Poisson) {
		prediction.Broken = append(prediction.Broken,
			"The traffic is self-similar. These are the figures for Poisson traffic at the same mean rates.")
	}
	for i, outcome := range result.Classes {
		if class := scenario.Classes[i]; outcome.Overflow > 0 {
			prediction.Broken = append(prediction.Broken, fmt.Sprintf(
				"With more than two classes the model leaves out queue limits, but %s of %s's packets would find %d or more waiting.",
				present.Percent(outcome.Overflow), class.Name, class.QueueLimit))
		}
	}
	if buffer := scenario.Router.Buffer; buffer > 0 && !link.FIFO {
		// The order of service hardly changes how many packets wait in all.
		link.FIFO, link.Buffer = true, buffer
		shared, err := poisson.Solve(ctx, link, poisson.Options{})
		if err != nil || *shared.Classes[0].Loss > negligibleLoss {
			return Prediction{}, errors.New("it cannot solve priority with a shared buffer that fills")
		}
	}
	return prediction, nil
}

// negligibleLoss is the loss below which a limit that a model leaves out makes no difference.
const negligibleLoss = 1e-9

// poissonLink describes the scenario's link, with Poisson traffic at each class's mean rate.
func poissonLink(scenario *configs.Scenario) (poisson.Link, error) {
	link := poisson.Link{FIFO: scenario.Router.Scheduler == configs.FIFO || len(scenario.Classes) == 1}
	if !link.FIFO && scenario.Router.Scheduler != configs.Priority {
		return link, errScheduler(scenario)
	}
	if link.FIFO {
		link.Buffer = scenario.Router.Buffer
	}
	if limit := scenario.Classes[0].QueueLimit; link.Buffer > 0 && limit > 0 && scenario.Router.Scheduler != configs.FIFO {
		link.Buffer = min(link.Buffer, limit)
	}
	if link.Buffer > 0 && scenario.Router.Pushout > 0 && len(scenario.Classes) > 1 {
		return link, errors.New("it cannot solve push-out from a FIFO; simulate it instead")
	}
	for i, class := range scenario.Classes {
		service, err := serviceOf(scenario, i)
		if err != nil {
			return link, err
		}
		link.Classes = append(link.Classes, poisson.Class{
			ArrivalRate: scenario.PacketRate(i), Service: service, QueueLimit: class.QueueLimit,
		})
	}
	return link, nil
}

func errScheduler(scenario *configs.Scenario) error {
	return fmt.Errorf("it does not know the scheduler %s; simulate it instead", scenario.Router.Scheduler)
}

// serviceOf returns the distribution of the time that a class's packets hold the link.
func serviceOf(scenario *configs.Scenario, class int) (poisson.Service, error) {
	router, sizes := scenario.Router, scenario.SizeWeights(class)
	success, mostTries := 1.0, 1.0
	if router.Service == configs.ServiceGeometric && router.ServiceProb < 1 {
		success = router.ServiceProb
		mostTries = math.Ceil(math.Log(1e-12) / math.Log1p(-success))
	}
	if mostTries*float64(len(sizes)) > 2e6 {
		return poisson.Service{}, errors.New("so many sizes and tries make too many service times; simulate it instead")
	}
	var times, weights []float64
	for _, size := range sizes {
		for tries, weight := 1.0, size.Weight*success; tries <= mostTries; tries, weight = tries+1, weight*(1-success) {
			times, weights = append(times, tries*router.LinkTime(float64(size.Value))), append(weights, weight)
		}
	}
	if router.Service == configs.ServiceExponential {
		return poisson.ExponentialMix(times, weights), nil
	}
	return poisson.Mix(times, weights), nil
}

// continuous returns the options for the models poisson and mixture, without the quantiles that they cannot resolve.
func (o Options) continuous() poisson.Options {
	if o.MeansOnly {
		return poisson.Options{Patient: o.Patient}
	}
	shares := slices.DeleteFunc(slices.Clone(o.Quantiles), func(share float64) bool { return share > poisson.MaxShare })
	return poisson.Options{Quantiles: shares, Tail: !o.NoTail, Patient: o.Patient}
}

func continuousClasses(outcomes []poisson.Outcome) []Class {
	var classes []Class
	for _, outcome := range outcomes {
		class := Class{Reason: outcome.Reason, Wait: outcome.Wait, Loss: outcome.Loss}
		for _, quantile := range outcome.Quantiles {
			class.Quantiles = append(class.Quantiles, Quantile(quantile))
		}
		for _, point := range outcome.Tail {
			class.Tail = append(class.Tail, TailPoint(point))
		}
		classes = append(classes, class)
	}
	return classes
}
