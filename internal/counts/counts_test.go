package counts

import (
	"math"
	"reflect"
	"testing"

	"github.com/qoslab/qoslab/solver/hol"
)

func TestTableReadsAsPeopleTypeIt(t *testing.T) {
	want := []hol.Outcome{{Counts: []int{0, 0}, Weight: 0.7}, {Counts: []int{1, 2}, Weight: 0.3}}
	for _, text := range []string{"0,0=0.7 1,2=0.3", " 0, 0 = 0.7;1 , 2= .3; ", "0,0=70%\r\n\r\n1,2\t=30%\r\n"} {
		if got, err := ParseTable(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "0,0", "0,0=NaN", "0.5,0=1", "0,,0=1", "0,0=0,7", "0,0=0.7,1,2=0.3"} {
		if got, err := ParseTable(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestMomentsOfALawAreThoseOfItsChances(t *testing.T) {
	for _, text := range []string{
		"6", "Fixed:1", "geometric:4", "geometric:1", "negative_binomial:16:112", "negative-binomial:5:7.3",
		"pareto:1.2:9", "pareto:7:8", "empirical:1=9/40=1",
	} {
		law, err := ParseLaw(text)
		if err != nil {
			t.Fatal(err)
		}
		length := TrainLength(law)
		var sums [3]float64
		for packets := 20_000; packets >= 1; packets-- {
			for power := range sums {
				sums[power] += math.Pow(float64(packets), float64(power+1)) * (length.Longer(packets-1) - length.Longer(packets))
			}
		}
		for power, got := range []float64{length.Mean, length.Variance + length.Mean*length.Mean, length.ThirdMoment} {
			if !(math.Abs(got/sums[power]-1) < 1e-9) {
				t.Errorf("%s: moment %d is %g, but the chances give %g", text, power+1, got, sums[power])
			}
		}
	}
}

func TestImpossibleLawsAreRefused(t *testing.T) {
	for _, text := range []string{
		"", "0", "2.5", "geometric", "geometric:0.5", "geometric:2:3", "pareto:4", "pareto:4:1", "weibull:4",
		"negative_binomial:16:0.1", "empirical:0=1", "empirical:1=0", "empirical:1=-1/2=2", "geometric:inf",
	} {
		if law, err := ParseLaw(text); err == nil {
			t.Errorf("%q gives %+v", text, law)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range []string{"0,0=0.7 1,2=0.3", "6", "negative_binomial:16:112", "pareto:4:3.5", "empirical:1=9/40=1", "100:1e-9"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if table, err := ParseTable(text); err == nil && len(table[0].Counts) == 0 {
			t.Error("a row without counts")
		}
		if bound, err := ParseBound(text); err == nil && math.IsNaN(bound.Probability) {
			t.Error("a bound without a probability")
		}
		if law, err := ParseLaw(text); err == nil {
			if length := TrainLength(law); !(length.Mean > 0.999 && length.Variance >= 0 && length.ThirdMoment > 0.999) {
				t.Errorf("the law has %+v", length)
			}
		}
	})
}
