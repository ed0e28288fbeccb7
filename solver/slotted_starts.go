package solver

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/internal/slots"
)

// allStarts says whether each of the top classes has this law of starts.
func allStarts(scenario *configs.Scenario, top int, law configs.Starts) bool {
	return !slices.ContainsFunc(scenario.Classes[:top], func(class configs.Class) bool { return class.Traffic.Starts != law })
}

// startCovariance returns the covariance matrix of the top classes' starts in one slot.
func startCovariance(scenario *configs.Scenario, top int) [][]float64 {
	matrix := make([][]float64, top)
	for i := range matrix {
		matrix[i] = make([]float64, top)
		for j := range i + 1 {
			matrix[i][j] = startsCovary(scenario, i, j)
			matrix[j][i] = matrix[i][j]
		}
	}
	return matrix
}

func startsCovary(scenario *configs.Scenario, i, j int) float64 {
	traffic, product, own := scenario.Classes[i].Traffic, scenario.StartsPerSlot(i)*scenario.StartsPerSlot(j), 0.0
	if i == j {
		own = scenario.StartsPerSlot(i)
	}
	switch law := traffic.Starts; {
	case law != scenario.Classes[j].Traffic.Starts:
		return 0
	case law == configs.BernoulliStarts && i == j:
		return own - product
	case law == configs.InletStarts:
		return own - product/float64(traffic.Inlets)
	case law == configs.JointStarts:
		sum, total := 0.0, 0.0
		for _, row := range scenario.Joint {
			sum, total = sum+row.Weight*float64(row.Counts[i]*row.Counts[j]), total+row.Weight
		}
		return sum/total - product
	}
	return own
}

// negligibleRow is the chance below which a row is left out of a table of starts.
const negligibleRow = 1e-40

// startTable returns the joint distribution of the top classes' starts in one slot.
func startTable(scenario *configs.Scenario, top int) ([]slots.Outcome, error) {
	table := []slots.Outcome{{Counts: make([]int, top), Weight: 1}}
	if len(scenario.Joint) > 0 {
		table = nil
		for _, row := range scenario.Joint {
			table = append(table, slots.Outcome{Counts: row.Counts[:top], Weight: row.Weight})
		}
		var err error
		if table, err = slots.NewTable(table); err != nil {
			return nil, err
		}
	}
	for class := range top {
		if scenario.Classes[class].Traffic.Starts == configs.JointStarts {
			continue
		}
		var longer []slots.Outcome
		for _, row := range table {
			law := startsGiven(scenario, class, row.Counts)
			for count := 0; count <= slots.MaxCount; count++ {
				if weight := row.Weight * law(float64(count)); weight > negligibleRow {
					counts := slices.Clone(row.Counts)
					counts[class] = count
					longer = append(longer, slots.Outcome{Counts: counts, Weight: weight})
				}
			}
			if len(longer) > slots.MaxRows {
				return nil, errors.New("so many classes with different laws of starts have too many joint outcomes")
			}
		}
		table = longer
	}
	return table, nil
}

// startsGiven returns the chance of each number of a class's starts, given those of the classes above it.
func startsGiven(scenario *configs.Scenario, class int, above []int) func(float64) float64 {
	traffic, rate := scenario.Classes[class].Traffic, scenario.StartsPerSlot(class)
	switch traffic.Starts {
	case configs.BernoulliStarts:
		return distuv.Bernoulli{P: rate}.Prob
	case configs.InletStarts:
		free, meanFree := traffic.Inlets, float64(traffic.Inlets)
		for i, other := range scenario.Classes[:class] {
			if other.Traffic.Starts == configs.InletStarts {
				free, meanFree = free-above[i], meanFree-scenario.StartsPerSlot(i)
			}
		}
		return func(count float64) float64 {
			if count > float64(free) {
				return 0
			}
			return distuv.Binomial{N: float64(free), P: rate / meanFree}.Prob(count)
		}
	}
	return distuv.Poisson{Lambda: rate}.Prob
}
