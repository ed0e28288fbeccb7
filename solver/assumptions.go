package solver

import (
	"fmt"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

// allTraffic says whether every class has one of the given sources.
func allTraffic(scenario *configs.Scenario, sources ...configs.Model) bool {
	return !slices.ContainsFunc(scenario.Classes, func(class configs.Class) bool {
		return !slices.Contains(sources, class.Traffic.Model)
	})
}

// unmodelledRouter has a sentence for each part of the router that no model knows:
// a shaper's bucket, a transmit ring and policers.
func unmodelledRouter(scenario *configs.Scenario) []string {
	var broken []string
	if burst := scenario.Router.Burst; burst > 0 {
		broken = append(broken, fmt.Sprintf(
			"The shaper's burst of %s bytes lets packets leave up to %s sooner than the model's plain link.",
			present.Count(burst), present.Seconds(8*float64(burst)/scenario.Router.Rate)))
	}
	if ring := scenario.Router.TxRing; ring > 0 {
		broken = append(broken, fmt.Sprintf(
			"The model leaves out the transmit ring of %d packets, where priority does not apply.", ring))
	}
	for _, class := range scenario.Classes {
		if class.Police > 0 {
			broken = append(broken, fmt.Sprintf(
				"The model leaves out the policer that holds %s to %s.", class.Name, present.BitRate(class.Police)))
		}
	}
	return broken
}
