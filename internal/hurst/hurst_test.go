package hurst

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"
)

const bin = 10 * time.Millisecond

var usual = Scales{40 * time.Millisecond, 10 * time.Second}

// gaussianNoise draws exact fractional Gaussian noise of unit variance, by
// embedding its covariance in a circulant matrix (Davies and Harte).
func gaussianNoise(h float64, n int, seed uint64) []float64 {
	row := make([]complex128, 2*n)
	for i := range row {
		lag := float64(min(i, 2*n-i))
		row[i] = complex((math.Pow(lag+1, 2*h)-2*math.Pow(lag, 2*h)+math.Pow(math.Abs(lag-1), 2*h))/2, 0)
	}
	fourier.CoefficientsRadix2(row)
	random := rand.New(rand.NewPCG(seed, 1))
	for i, eigenvalue := range row {
		row[i] = complex(math.Sqrt(real(eigenvalue)/float64(2*n)), 0) * complex(random.NormFloat64(), random.NormFloat64())
	}
	noise := make([]float64, n)
	for i, value := range fourier.CoefficientsRadix2(row)[:n] {
		noise[i] = 10 + real(value)
	}
	return noise
}

func seriesOf(values []float64) *Series {
	s := NewSeries(bin)
	for i, value := range values {
		s.Add(time.Duration(i)*bin, value)
	}
	s.End(time.Duration(len(values)) * bin)
	return s
}

func TestFractionalGaussianNoise(t *testing.T) {
	for i, h := range []float64{0.55, 0.6, 0.7, 0.8, 0.85, 0.9} {
		s := seriesOf(gaussianNoise(h, 1<<17, uint64(i)))
		line, _ := s.Unbiased(usual)
		wavelet, _ := s.Wavelet(usual)
		classic, _ := s.VarianceTime(usual)
		t.Logf("H %.2f: unbiased %.3f, wavelet %.3f, classic %.3f", h, line.H, wavelet.H, classic.H)
		if math.Abs(line.H-h) > 0.03 || math.Abs(wavelet.H-h) > 0.03 {
			t.Errorf("H %.2f was estimated as %.3f by variance-time and %.3f by wavelets", h, line.H, wavelet.H)
		}
		if doubts := s.Doubts(usual); doubts != nil {
			t.Errorf("H %.2f: %q", h, doubts)
		}
	}
}

func TestIntervalCoversTheTruth(t *testing.T) {
	const runs = 100
	for _, h := range []float64{0.55, 0.9} {
		covered, doubted := 0, 0
		for seed := range uint64(runs) {
			s := seriesOf(gaussianNoise(h, 1<<13, seed))
			if estimate, _ := s.Wavelet(usual); estimate.Low <= h && h <= estimate.High {
				covered++
			}
			if strings.Contains(strings.Join(s.Doubts(usual), ""), "not stationary") {
				doubted++
			}
		}
		t.Logf("H %.2f: covered %d, doubted %d", h, covered, doubted)
		if covered < 90 || doubted > 2 {
			t.Errorf("H %.2f: of %d intervals %d hold it, and %d series are called not stationary", h, runs, covered, doubted)
		}
	}
}

func poisson(rate func(at time.Duration) float64, duration time.Duration) *Series {
	random := rand.New(rand.NewPCG(7, 7))
	s := NewSeries(bin)
	for at := time.Duration(0); at < duration; at += time.Duration(random.ExpFloat64() / rate(at) * 1e9) {
		s.Add(at, 1)
	}
	s.End(duration)
	return s
}

func TestPoisson(t *testing.T) {
	s := poisson(func(time.Duration) float64 { return 500 }, 1000*time.Second)
	classic, _ := s.VarianceTime(usual)
	line, _ := s.Unbiased(usual)
	wavelet, _ := s.Wavelet(usual)
	for _, h := range []float64{classic.H, line.H, wavelet.H} {
		if math.Abs(h-0.5) > 0.03 {
			t.Errorf("H = %.3f, want 0.5", h)
		}
	}
	// A Poisson count's variance is its mean.
	if got := s.Points()[0]; math.Abs(got.Variance*5-1) > 0.02 || got.Blocks != 100_000 {
		t.Errorf("first point %+v, want a variance of 1/5 over 100,000 blocks", got)
	}
}

func TestPointsAreTheBlocksVariances(t *testing.T) {
	values := gaussianNoise(0.7, 256, 1)[:250]
	points := seriesOf(values).Points()
	if len(points) != 5 {
		t.Fatalf("%d points, want 5", len(points))
	}
	for level, point := range points {
		sums := make([]float64, len(values)>>level)
		for i, value := range values[:len(sums)<<level] {
			sums[i>>level] += value
		}
		if mean, variance := stat.MeanVariance(sums, nil); math.Abs(point.Variance*mean*mean/variance-1) > 1e-9 {
			t.Errorf("level %d: %g, want %g", level, point.Variance, variance/mean/mean)
		}
	}
}

func TestDoubts(t *testing.T) {
	for name, test := range map[string]struct {
		rate     func(time.Duration) float64
		duration time.Duration
		want     string
	}{
		"short": {func(time.Duration) float64 { return 500 }, 5 * time.Second, "too short"},
		"step":  {func(at time.Duration) float64 { return 500 + 100*math.Floor(at.Seconds()/120) }, 200 * time.Second, "not stationary"},
		"ramp":  {func(at time.Duration) float64 { return 400 + at.Seconds() }, 200 * time.Second, "not stationary"},
	} {
		if got := poisson(test.rate, test.duration).Doubts(usual); len(got) != 1 || !strings.Contains(got[0], test.want) {
			t.Errorf("%s: %q, want one doubt with %q", name, got, test.want)
		}
	}
}

func TestWaveletIgnoresATrend(t *testing.T) {
	s := poisson(func(at time.Duration) float64 { return 200 + 3*at.Seconds() }, 400*time.Second)
	if estimate, _ := s.Wavelet(usual); math.Abs(estimate.H-0.5) > 0.03 {
		t.Errorf("H = %.3f, want 0.5", estimate.H)
	}
}

func TestNoEstimate(t *testing.T) {
	steady := make([]float64, 4096)
	for i := range steady {
		steady[i] = 3
	}
	for want, s := range map[error]*Series{ErrSteady: seriesOf(steady), ErrTooShort: seriesOf([]float64{1, 2, 3})} {
		_, lineErr := s.Unbiased(usual)
		_, waveletErr := s.Wavelet(usual)
		if !errors.Is(lineErr, want) || !errors.Is(waveletErr, want) {
			t.Errorf("got %v and %v, want %v", lineErr, waveletErr, want)
		}
	}
}

func TestChooseScales(t *testing.T) {
	const ms = time.Millisecond
	for _, test := range []struct {
		duration time.Duration
		packets  int64
		want     Scales
	}{
		{252 * time.Second, 100_001, Scales{40 * ms, 10240 * ms}},
		{20 * time.Second, 20_000, Scales{20 * ms, 640 * ms}},
		{time.Hour, 3600, Scales{5120 * ms, 163840 * ms}},
	} {
		if got := ChooseScales(test.duration, test.packets, 0); got != test.want {
			t.Errorf("%v, %d packets: %v, want %v", test.duration, test.packets, got, test.want)
		}
	}
}
