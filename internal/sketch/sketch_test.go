package sketch

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestMergedSketchesAgreeWithTheSortedValues(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		whole := rapid.SliceOfN(rapid.Int64Range(-1e6, 1e12), 1, 300).Draw(t, "values")
		var parts [3]Sketch
		var values []float64
		for _, value := range whole {
			parts[rapid.IntRange(0, 2).Draw(t, "part")].Add(float64(value))
			values = append(values, float64(value))
		}
		var s Sketch
		for i := range parts {
			s.Merge(&parts[i])
		}
		slices.Sort(values)
		share := float64(rapid.IntRange(0, 128).Draw(t, "share")) / 128
		if got, want := s.Quantile(share), stat.Quantile(share, stat.Empirical, values, nil); math.Abs(got-want) > 1.0001*Accuracy*math.Abs(want) {
			t.Fatalf("quantile %g is %g, want %g", share, got, want)
		}
		if s.Count() != int64(len(values)) || s.Min() != values[0] || s.Max() != values[len(values)-1] {
			t.Fatalf("count %d from %g to %g", s.Count(), s.Min(), s.Max())
		}
		mean, variance := stat.Mean(values, nil), stat.Moment(2, values, nil)
		if math.Abs(s.Mean()-mean) > 1e-9*(math.Abs(mean)+math.Sqrt(variance)) || math.Abs(s.Variance()-variance) > 1e-9*variance {
			t.Fatalf("mean %g and variance %g, want %g and %g", s.Mean(), s.Variance(), mean, variance)
		}
	})
}

func TestEmptyIsNaN(t *testing.T) {
	var s Sketch
	s.Add(math.NaN())
	s.Add(math.Inf(-1))
	for i, value := range []float64{s.Mean(), s.Variance(), s.Min(), s.Max(), s.Quantile(0.5), s.Above(0)} {
		if !math.IsNaN(value) {
			t.Errorf("statistic %d is %g", i, value)
		}
	}
}

func TestHistogramAndAbove(t *testing.T) {
	var s Sketch
	for _, value := range []float64{-3, 0, 0, 0.5, 7, 8, 1e300} {
		s.Add(value)
	}
	if got, want := s.Histogram([]float64{0, 1, 10}), []int64{1, 3, 2, 1}; !slices.Equal(got, want) {
		t.Errorf("histogram %v, want %v", got, want)
	}
	if got := s.Above(0); got != 4.0/7 {
		t.Errorf("%g lie above zero, want 4/7", got)
	}
}

func TestTailFollowsAnExponential(t *testing.T) {
	const n = 100_000
	var s Sketch
	for i := range n {
		s.Add(-math.Log((float64(i) + 0.5) / n))
	}
	points := s.Tail()
	if len(points) < 100 || len(points) > 400 || points[len(points)-1].Above != 0 {
		t.Fatalf("%d points, ending in %v", len(points), points[len(points)-1])
	}
	for _, p := range points {
		if want := math.Exp(-p.Value); math.Abs(p.Above-want) > 0.03*want+1.0/n {
			t.Errorf("%g lie above %g, want %g", p.Above, p.Value, want)
		}
	}
}

func BenchmarkAdd(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	var values [1 << 16]float64
	for i := range values {
		values[i] = random.ExpFloat64() * 1e6
	}
	var s Sketch
	for i := uint16(0); b.Loop(); i++ {
		s.Add(values[i])
	}
}
