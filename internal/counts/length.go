package counts

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/units"
	"github.com/qoslab/qoslab/solver/trains"
)

// LawForms lists what ParseLaw reads.
const LawForms = "6, geometric:MEAN, negative_binomial:MEAN:VARIANCE, pareto:MEAN:SHAPE or empirical:1=9/40=1"

// maxMean keeps a law's moments far from overflow.
const maxMean = 1e9

// ParseLaw reads a distribution of whole numbers from 1 up, in one of LawForms.
// The laws are those of a scenario's session lengths.
func ParseLaw(text string) (configs.Length, error) {
	name, rest, named := strings.Cut(strings.ToLower(strings.TrimSpace(text)), ":")
	if !named {
		name, rest = string(configs.Fixed), name
	}
	law := configs.Length{Dist: configs.Distribution(strings.ReplaceAll(name, "-", "_"))}
	if law.Dist == configs.Empirical {
		return parseEmpirical(rest)
	}
	targets := map[configs.Distribution][]*float64{
		configs.Fixed:            {&law.Mean},
		configs.Geometric:        {&law.Mean},
		configs.NegativeBinomial: {&law.Mean, &law.Variance},
		configs.Pareto:           {&law.Mean, &law.Shape},
	}[law.Dist]
	for i, field := range strings.Split(rest, ":") {
		number, err := units.ParseNumber(field)
		if err != nil || strings.Count(rest, ":") != len(targets)-1 {
			return law, fmt.Errorf("%.40q is not a distribution: write %s", text, LawForms)
		}
		*targets[i] = number
	}
	return law, checkLaw(law)
}

func checkLaw(law configs.Length) error {
	switch {
	case law.Mean < 1 || law.Mean > maxMean:
		return fmt.Errorf("the mean must be from 1 to %g, not %g", maxMean, law.Mean)
	case law.Dist == configs.Fixed && law.Mean != math.Trunc(law.Mean):
		return fmt.Errorf("a fixed count is a whole number, not %g", law.Mean)
	case law.Dist == configs.Pareto && (law.Mean == 1 || law.Shape < 1.01 || law.Shape > 20):
		return fmt.Errorf("pareto needs a mean above 1 and a shape from 1.01 to 20, not %g and %g", law.Mean, law.Shape)
	case law.Dist == configs.NegativeBinomial && (law.Variance <= 0 || law.Variance > 1e18 || binomialPart(law) <= 0):
		return fmt.Errorf("no negative binomial law has the mean %g and the variance %g", law.Mean, law.Variance)
	}
	return nil
}

func parseEmpirical(text string) (configs.Length, error) {
	law, total := configs.Length{Dist: configs.Empirical}, 0.0
	for entry := range strings.SplitSeq(text, "/") {
		count, weight, _ := strings.Cut(entry, "=")
		value, countErr := strconv.Atoi(strings.TrimSpace(count))
		odds, oddsErr := units.ParseNumber(weight)
		if countErr != nil || oddsErr != nil || value < 1 || value > maxMean || odds < 0 {
			return law, fmt.Errorf("%.40q is not COUNT=WEIGHT, with a count from 1 to %g and a weight of 0 or more", entry, maxMean)
		}
		law.Values, total = append(law.Values, configs.Weighted{Value: value, Weight: odds}), total+odds
	}
	if total == 0 || math.IsInf(total, 0) {
		return law, fmt.Errorf("the weights of %.40q must add up to a finite number above zero", text)
	}
	return law, nil
}

// binomialPart is the mean of a negative binomial law, less its shortest length.
func binomialPart(law configs.Length) float64 {
	return law.Mean - max(1, math.Ceil(law.Mean*law.Mean/(law.Variance+law.Mean)-1e-9))
}

// TrainLength describes a law as the trains model needs it.
func TrainLength(law configs.Length) trains.Length {
	mean, variance := law.Moments()
	survival := law.Survival()
	return trains.Length{Mean: mean, Variance: variance, ThirdMoment: thirdMoment(law), Longer: func(packets int) float64 {
		if packets < 1 {
			return 1
		}
		return survival(float64(packets))
	}}
}

func thirdMoment(law configs.Length) float64 {
	mean, variance := law.Moments()
	symmetric := mean*mean*mean + 3*mean*variance
	switch law.Dist {
	case configs.Geometric:
		return symmetric + variance*(2*mean-1)
	case configs.NegativeBinomial:
		return symmetric + variance*(2*variance/binomialPart(law)-1)
	case configs.Pareto:
		if law.Shape <= 3 {
			return math.Inf(1)
		}
		// The sum over k >= 0 of (3k²+3k+1) P(length > k), where P is min(1, factor/k^shape).
		far := math.Ceil(mean) + 1
		factor := law.Survival()(far) * math.Pow(far, law.Shape)
		first := math.Floor(math.Pow(factor, 1/law.Shape)) + 1
		zeta := func(less float64) float64 { return mathext.Zeta(law.Shape-less, first) }
		return first*first*first + factor*(3*zeta(2)+3*zeta(1)+zeta(0))
	case configs.Empirical:
		cubes, total := 0.0, 0.0
		for _, entry := range law.Values {
			total += entry.Weight
		}
		for _, entry := range law.Values {
			cubes += entry.Weight / total * math.Pow(float64(entry.Value), 3)
		}
		return cubes
	}
	return symmetric
}

// Weights returns the chances of 1, 2, 3... under a law, up to where less than
// 1e-40 is left. It refuses a law that needs more than limit of them.
func Weights(law configs.Length, limit int) ([]float64, error) {
	var weights []float64
	survival := law.Survival()
	for left := 1.0; left > 1e-40; {
		if len(weights) == limit {
			return nil, fmt.Errorf("the distribution reaches beyond %d", limit)
		}
		beyond := survival(float64(len(weights) + 1))
		weights, left = append(weights, max(0, left-beyond)), beyond
	}
	return weights, nil
}
