package solver

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/solver/internal/slots"
)

// oneSlotEach checks that the router sends one packet in each slot, by priority
// or in order of arrival, and says which.
func oneSlotEach(scenario *configs.Scenario) (fifo bool, err error) {
	router := scenario.Router
	for class := range scenario.Classes {
		if scenario.Slot(class) != scenario.Slot(0) {
			return false, errors.New("its slot is one packet's time on the link, so all classes must have one size")
		}
	}
	if router.Service == configs.ServiceExponential || router.Service == configs.ServiceGeometric && router.ServiceProb < 1 {
		return false, fmt.Errorf("it sends each packet in exactly one slot, which %s service does not", router.Service)
	}
	if len(scenario.Classes) > 1 && router.Scheduler != configs.Priority && router.Scheduler != configs.FIFO {
		return false, fmt.Errorf("it knows strict priority and FIFO, but not %s", router.Scheduler)
	}
	return router.Scheduler == configs.FIFO, nil
}

// stableClasses counts the classes, from the top, whose queues have a steady
// state. Its error says why the next one has none.
func stableClasses(scenario *configs.Scenario, fifo bool) (int, error) {
	load := 0.0
	for class := range scenario.Classes {
		if load += scenario.Load(class); fifo {
			load = scenario.TotalLoad()
		}
		if slots.CheckStable(load) != nil {
			return class, fmt.Errorf("the load up to %s is %.4g, and at 1 or more the model's unlimited queue grows without end",
				scenario.Classes[class].Name, load)
		}
	}
	return len(scenario.Classes), nil
}

// slottedPrediction completes the prediction of a model with unlimited queues,
// whose figures cover the top classes. The rest get the reason.
func slottedPrediction(scenario *configs.Scenario, classes []Class, reason error) Prediction {
	prediction := Prediction{Exact: true, Broken: unmodelledRouter(scenario), Classes: classes}
	for class := range classes {
		if sentence := reachableLimit(scenario, class); sentence == "" {
			classes[class].Loss = new(0.0)
		} else if !slices.Contains(prediction.Broken, sentence) {
			prediction.Broken = append(prediction.Broken, sentence)
		}
	}
	for len(prediction.Classes) < len(scenario.Classes) {
		prediction.Classes = append(prediction.Classes, Class{Reason: reason.Error()})
	}
	if len(scenario.Classes) > 1 && scenario.Router.Scheduler == configs.Priority {
		prediction.Caveats = []string{fmt.Sprintf("The model leaves out the slot race of a real link: a low-priority "+
			"packet that starts microseconds early costs a high-priority one a whole slot of %s. Expect %s to wait "+
			"longer than predicted, and the lowest class less.", present.Seconds(scenario.Slot(0)), scenario.Classes[0].Name)}
	}
	return prediction
}

// tailEnd is the quantile at which a plot of a slotted tail stops.
const tailEnd = 1 - 1e-6

// askedShares are the quantiles to compute: those of the options, and where the plot ends.
func askedShares(options Options) []float64 {
	if options.MeansOnly {
		return nil
	}
	if options.NoTail {
		return options.Quantiles
	}
	return append(slices.Clone(options.Quantiles), tailEnd)
}

// quantilesInSeconds picks the options' quantiles from a model's, which are in
// slots and count ownSlots of the packet's own transmission.
func quantilesInSeconds(options Options, quantiles map[string]int, ownSlots int, slot float64) (inSeconds []Quantile) {
	for _, share := range options.Quantiles {
		if count, known := quantiles[slots.ShareKey(share)]; known {
			inSeconds = append(inSeconds, Quantile{Share: share, Wait: float64(count-ownSlots) * slot})
		}
	}
	return inSeconds
}

// plotSlots spreads points from zero to the largest of the quantiles, if a plot is wanted.
func plotSlots(options Options, quantiles map[string]int) (points []int) {
	if options.NoTail {
		return nil
	}
	const most = 100
	last := -1
	for _, count := range quantiles {
		last = max(last, count)
	}
	for point := 0; point <= last; point += int(math.Ceil(float64(last+1) / most)) {
		points = append(points, point)
	}
	return points
}

// tailInSeconds turns a model's chances of exceeding the points into a plot of the wait.
func tailInSeconds(points []int, exceed map[int]float64, ownSlots int, slot float64) (tail []TailPoint) {
	for _, point := range points {
		if chance := exceed[point]; chance > 0 && point >= ownSlots {
			tail = append(tail, TailPoint{Wait: float64(point-ownSlots) * slot, Exceed: chance})
		}
	}
	return tail
}
