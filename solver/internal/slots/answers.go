package slots

import (
	"fmt"
	"slices"
	"strconv"
)

// MaxQuestions bounds the thresholds, and the quantiles, of one call.
const MaxQuestions = 100_000

// CheckQuestions refuses thresholds and quantiles that no distribution can answer.
func CheckQuestions(thresholds []int, shares []float64) error {
	if len(thresholds) > MaxQuestions || len(shares) > MaxQuestions {
		return fmt.Errorf("at most %d thresholds and as many quantiles can be asked for at once", MaxQuestions)
	}
	if len(thresholds) > 0 && slices.Min(thresholds) < 0 {
		return fmt.Errorf("the threshold %d is negative", slices.Min(thresholds))
	}
	for _, share := range shares {
		if !(share > 0 && share < 1) {
			return fmt.Errorf("the quantile %g is not between 0 and 1: write the 99th percentile as 0.99", share)
		}
	}
	return nil
}

// Exceeds returns P(X > n) for each threshold n that it can, and why it left one out.
func (d *Distribution) Exceeds(thresholds []int) (exceed map[int]float64, why error) {
	exceed = map[int]float64{}
	for _, n := range thresholds {
		if chance, err := d.Exceed(n); err != nil {
			why = err
		} else {
			exceed[n] = chance
		}
	}
	return exceed, why
}

// Quantiles returns each quantile that it can, keyed by ShareKey, and why it left one out.
func (d *Distribution) Quantiles(shares []float64) (quantiles map[string]int, why error) {
	quantiles = map[string]int{}
	for _, share := range shares {
		if n, err := d.Quantile(share); err != nil {
			why = err
		} else {
			quantiles[ShareKey(share)] = n
		}
	}
	return quantiles, why
}

// ShareKey writes a share as a JSON key, such as "0.99".
func ShareKey(share float64) string { return strconv.FormatFloat(share, 'f', -1, 64) }

// Exceeds returns the approximation for each threshold at which it is a probability.
func (a Asymptote) Exceeds(thresholds []int) map[int]float64 {
	exceed := map[int]float64{}
	for _, n := range thresholds {
		if chance := a.Exceed(n); chance <= 1 {
			exceed[n] = chance
		}
	}
	return exceed
}
