package slots_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/qoslab/qoslab/solver/internal/slots"
	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

// twoGeometrics is the sum of two counts with P(X > n) = ratio^(n+1). Its double
// pole never meets a geometric asymptote, so every answer comes from the inversion.
func twoGeometrics(ratio float64) *slots.Distribution {
	pgf := func(z complex128) complex128 {
		one := complex(1-ratio, 0) / (1 - complex(ratio, 0)*z)
		return one * one
	}
	return slots.NewDistribution(pgf, slots.Asymptote{Regime: slots.Transition, Decay: -math.Log(ratio)}, 1<<12)
}

func TestInversionKeepsRelativeAccuracy(t *testing.T) {
	for _, ratio := range []float64{1e-9, 0.01, 0.5, 0.9, 0.9999} {
		distribution := twoGeometrics(ratio)
		for _, n := range []int{0, 1, 2, 20, 63, 64, 150, 1000, 4095} {
			want := math.Pow(ratio, float64(n+1)) * (1 + float64(n+1)*(1-ratio))
			got, err := distribution.Exceed(n)
			if err != nil {
				t.Fatal(err)
			}
			if want > 1e-300 || got > 1e-299 {
				slotstest.Near(t, fmt.Sprintf("ratio %g: P(X > %d)", ratio, n), got, want, 1e-8)
			}
		}
	}
}

func TestQuestionBeyondReachGetsASentence(t *testing.T) {
	bound, err := twoGeometrics(0.99).Exceed(5000)
	slotstest.Refused(t, err, "too slowly")
	if exact := math.Pow(0.99, 5001) * (1 + 5001*0.01); bound < exact || bound > 1000*exact {
		t.Errorf("the bound is %g, for %g", bound, exact)
	}
	_, err = twoGeometrics(0.9999).Quantile(0.99)
	slotstest.Refused(t, err, "too slowly")
	if got, err := twoGeometrics(0.5).Exceed(math.MaxInt); got != 0 || err != nil {
		t.Errorf("P(X > MaxInt) = %g, %v", got, err)
	}
}

func TestDrownedProbabilityGetsASentence(t *testing.T) {
	// Beyond 0 this tail is 1e-30 of the generating function, on every circle.
	pgf := func(z complex128) complex128 { return 0.5 + z/2 + 1e-30*cmplx.Pow(z, 2)/(2-z) }
	distribution := slots.NewDistribution(pgf, slots.Asymptote{Regime: slots.Transition, Decay: math.Ln2}, 256)
	_, err := distribution.Exceed(5)
	slotstest.Refused(t, err, "rounding error")
}

func TestAsymptoteContinuesAGeometricTail(t *testing.T) {
	const ratio = 1 - 1e-6
	pgf := func(z complex128) complex128 { return (1 - ratio) / (1 - ratio*z) }
	asymptote := slots.Asymptote{Regime: slots.Geometric, Constant: 1 - ratio, Decay: -math.Log(ratio)}
	got, err := slots.NewDistribution(pgf, asymptote, slots.MaxSize).Quantile(0.99)
	if want := int(math.Ceil(math.Log(0.01)/math.Log(ratio))) - 1; got != want || err != nil {
		t.Errorf("the 99th percentile is %d, %v; want %d", got, err, want)
	}
}
