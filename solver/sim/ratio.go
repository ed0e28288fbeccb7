package sim

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// ratio is one run's sum over its count of packets, such as total wait over delivered packets.
type ratio struct{ sum, count float64 }

// ratios holds one ratio for each independent run.
type ratios []ratio

func (runs ratios) total() (total ratio) {
	for _, run := range runs {
		total.sum += run.sum
		total.count += run.count
	}
	return total
}

// pooled divides the sum of all runs by the count of all runs. The mean of the
// runs' own ratios would come out low, since the runs with the most packets have
// the longest waits.
func (runs ratios) pooled() float64 {
	total := runs.total()
	return total.sum / total.count
}

// residuals returns each run's pull on the pooled ratio. To first order (the
// delta method) that ratio errs as their mean does.
func (runs ratios) residuals() []float64 {
	pooled, meanCount := runs.pooled(), runs.total().count/float64(len(runs))
	residuals := make([]float64, len(runs))
	for i, run := range runs {
		residuals[i] = (run.sum - pooled*run.count) / meanCount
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
func (runs ratios) vary() bool {
	return len(runs) > 1 && stat.StdDev(runs.residuals(), nil) > 1e-12*runs.pooled()
}

// interval returns the confidence interval of the pooled ratio, or nil if the runs do not vary.
func (runs ratios) interval(confidence float64) *Range {
	if !runs.vary() {
		return nil
	}
	pooled, halfWidth := runs.pooled(), margin(runs.residuals(), confidence)
	return &Range{max(0, pooled-halfWidth), pooled + halfWidth}
}

// skewed applies Cochran's rule: a normal interval wants 25 runs for each unit of squared skewness.
// A skewness under 2 passes, because a few dozen runs show that much by chance.
func (runs ratios) skewed() bool {
	if len(runs) < 3 || !runs.vary() {
		return false
	}
	skewness := stat.Skew(runs.residuals(), nil)
	return skewness > 2 && float64(len(runs)) < 25*skewness*skewness
}

// spread returns the 5th to the 95th percentile of the runs' own ratios, or nil if too few have one.
func (runs ratios) spread() *Range {
	var own []float64
	for _, run := range runs {
		if run.count > 0 {
			own = append(own, run.sum/run.count)
		}
	}
	if len(own) < MinRangeReplications {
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

// differ says whether two pooled ratios of the same runs lie more than 2% apart,
// with 99.9% confidence that this is no chance.
func differ(a, b ratios) bool {
	if len(a) < 2 || a.total().count == 0 || b.total().count == 0 {
		return false
	}
	differences := a.residuals()
	floats.Sub(differences, b.residuals())
	gap := math.Abs(a.pooled() - b.pooled())
	return gap > 0.02*max(a.pooled(), b.pooled()) && gap > margin(differences, 0.999)
}
