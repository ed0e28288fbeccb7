package configs

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/combin"
)

func TestLoadsOfThePresets(t *testing.T) {
	// Raising the sizes below 44 bytes adds 44 - 986(1 - exp(-44/986)) to the mean, and the MTU takes 986 exp(-9000/986).
	clippedMean := 44 + 986*(math.Exp(-44.0/986)-math.Exp(-9000.0/986))
	for name, want := range map[string]float64{
		"self-similar":      800 * 1.9 / 0.9 * (clippedMean + 14) * 8 / 20e6,
		"trains":            0.06*4 + 0.07*6,
		"poisson":           0.7,
		"walraevens-hol":    0.8,
		"walraevens-trains": 0.6,
		"hoflack":           0.008 * 3.13 * 119 / 20 / 0.5,
		"carballo":          1,
	} {
		if got := mustLoad(t, name).TotalLoad(); math.Abs(got-want) > 1e-6 {
			t.Errorf("%s: load %v, want %v", name, got, want)
		}
	}
}

func TestMomentsAreThoseOfTheSurvivalFunction(t *testing.T) {
	for _, length := range []Length{
		{Dist: Fixed, Mean: 6}, {Dist: Geometric, Mean: 1}, {Dist: Geometric, Mean: 3.13},
		{Dist: NegativeBinomial, Mean: 16, Variance: 10}, {Dist: NegativeBinomial, Mean: 4.5, Variance: 300},
		{Dist: Pareto, Mean: 1.2, Shape: 4}, {Dist: Pareto, Mean: 9, Shape: 4.5},
		{Dist: Empirical, Values: []Weighted{{40, 1}, {1, 9}, {7, 0}}},
	} {
		survival, first, second := length.Survival(), 1.0, 1.0
		for k := 1.0; k < 50_000; k++ {
			first, second = first+survival(k), second+(2*k+1)*survival(k)
		}
		if mean, variance := length.Moments(); math.Abs(first-mean) > 1e-6 || math.Abs(second-first*first-variance) > 1e-5 {
			t.Errorf("%+v: moments %v and %v, but the sums give %v and %v", length, mean, variance, first, second-first*first)
		}
	}
}

func TestNegativeBinomialIsASumOfGeometricLengths(t *testing.T) {
	// Four lengths of mean 4 end at slot k with the probability C(k-1, 3) (1/4)^4 (3/4)^(k-4).
	survival := Length{Dist: NegativeBinomial, Mean: 16, Variance: 48}.Survival()
	for k := 4; k < 60; k++ {
		want := float64(combin.Binomial(k-1, 3)) * math.Pow(0.25, 4) * math.Pow(0.75, float64(k-4))
		if got := survival(float64(k-1)) - survival(float64(k)); math.Abs(got-want) > 1e-12 {
			t.Errorf("P(%d) = %v, want %v", k, got, want)
		}
	}
}
