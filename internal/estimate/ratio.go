// Package estimate pools independent runs, simulated or measured, into one
// figure with its confidence interval.
package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// MinSpreadRuns is the fewest runs that give a 5th and a 95th percentile.
const MinSpreadRuns = 20

// Range is a closed interval.
type Range struct {
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Ratio is one run's sum over its count of packets, such as total wait over delivered packets.
type Ratio struct{ Sum, Count float64 }

// Ratios holds one Ratio for each independent run.
type Ratios []Ratio

func (runs Ratios) total() (total Ratio) {
	for _, run := range runs {
		total.Sum += run.Sum
		total.Count += run.Count
	}
	return total
}

// Pooled divides the sum of all runs by the count of all runs. The mean of the
// runs' own ratios would come out low, since the runs with the most packets have
// the longest waits.
func (runs Ratios) Pooled() float64 {
	total := runs.total()
	return total.Sum / total.Count
}

// residuals returns each run's pull on the pooled ratio. To first order (the
// delta method) that ratio errs as their mean does.
func (runs Ratios) residuals() []float64 {
	pooled, meanCount := runs.Pooled(), runs.total().Count/float64(len(runs))
	residuals := make([]float64, len(runs))
	for i, run := range runs {
		residuals[i] = (run.Sum - pooled*run.Count) / meanCount
	}
	return residuals
}

// margin returns the half-width of Student's interval for the mean of the values.
func margin(values []float64, confidence float64) float64 {
	n := float64(len(values))
	student := distuv.StudentsT{Sigma: 1, Nu: n - 1}
	return student.Quantile((1+confidence)/2) * stat.StdDev(values, nil) / math.Sqrt(n)
}

// vary says whether the runs differ by more than rounding.
func (runs Ratios) vary() bool {
	return len(runs) > 1 && stat.StdDev(runs.residuals(), nil) > 1e-12*runs.Pooled()
}

// Interval returns the confidence interval of the pooled ratio, or nil if the runs do not vary.
func (runs Ratios) Interval(confidence float64) *Range {
	if !runs.vary() {
		return nil
	}
	pooled, halfWidth := runs.Pooled(), margin(runs.residuals(), confidence)
	return &Range{max(0, pooled-halfWidth), pooled + halfWidth}
}

// ShareInterval is Interval for a ratio that cannot exceed 1.
func (runs Ratios) ShareInterval(confidence float64) *Range {
	interval := runs.Interval(confidence)
	if interval != nil {
		interval.High = min(interval.High, 1)
	}
	return interval
}

// Skewed applies Cochran's rule: a normal interval wants 25 runs for each unit of squared skewness.
// A skewness under 2 passes, because a few dozen runs show that much by chance.
func (runs Ratios) Skewed() bool {
	if len(runs) < 3 || !runs.vary() {
		return false
	}
	skewness := stat.Skew(runs.residuals(), nil)
	return skewness > 2 && float64(len(runs)) < 25*skewness*skewness
}

// Spread returns the 5th to the 95th percentile of the runs' own ratios, or nil if too few have one.
func (runs Ratios) Spread() *Range {
	var own []float64
	for _, run := range runs {
		if run.Count > 0 {
			own = append(own, run.Sum/run.Count)
		}
	}
	if len(own) < MinSpreadRuns {
		return nil
	}
	slices.Sort(own)
	// One more run falls below the k-th smallest of n with chance k/(n+1).
	at := func(share float64) float64 {
		rank, between := math.Modf(share*float64(len(own)+1) - 1)
		return own[int(rank)] + between*(own[int(rank)+1]-own[int(rank)])
	}
	return &Range{at(0.05), at(0.95)}
}

// Differ says whether two pooled ratios of the same runs lie more than 2% apart,
// with 99.9% confidence that this is no chance.
func Differ(a, b Ratios) bool {
	if len(a) < 2 || a.total().Count == 0 || b.total().Count == 0 {
		return false
	}
	differences := a.residuals()
	floats.Sub(differences, b.residuals())
	gap := math.Abs(a.Pooled() - b.Pooled())
	return gap > 0.02*max(a.Pooled(), b.Pooled()) && gap > margin(differences, 0.999)
}
