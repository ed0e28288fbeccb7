package hurst

import (
	"math"

	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

// The taps of Daubechies' wavelet with two vanishing moments, which is blind to a linear trend.
const (
	root3 = 1.7320508075688772935
	tap0  = (1 + root3) / (4 * math.Sqrt2)
	tap1  = (3 + root3) / (4 * math.Sqrt2)
	tap2  = (3 - root3) / (4 * math.Sqrt2)
	tap3  = (1 - root3) / (4 * math.Sqrt2)
)

// octave is one stage of the filter bank. Its details compare neighbouring blocks of its level.
type octave struct {
	window  [4]float64
	inputs  int
	details int
	energy  float64
}

// filter never outruns the levels, as each stage has fewer inputs than its level has blocks.
func (s *Series) filter(value float64) {
	for i := 0; ; i++ {
		o := &s.levels[i].wavelet
		w := [4]float64{o.window[1], o.window[2], o.window[3], value}
		o.window = w
		if o.inputs++; o.inputs < len(w) || o.inputs%2 == 1 {
			return
		}
		detail := tap3*w[0] - tap2*w[1] + tap1*w[2] - tap0*w[3]
		o.details++
		o.energy += detail * detail
		value = tap0*w[0] + tap1*w[1] + tap2*w[2] + tap3*w[3]
	}
}

// Estimate is a value of H with its 95% interval.
type Estimate struct {
	H    float64 `json:"hurst"`
	Low  float64 `json:"low"`
	High float64 `json:"high"`
}

// Wavelet is the estimator of Abry and Veitch: the log2 of the details' mean
// energy rises by 2H-1 an octave. The interval is that of Gaussian traffic,
// widened when the octaves scatter about their line more than it would.
func (s *Series) Wavelet(scales Scales) (Estimate, error) {
	const fewestDetails = 4
	var octaves, energies, weights []float64
	for i, l := range s.levels {
		n := float64(l.wavelet.details)
		if !scales.holds(s.scale(i)) || n < fewestDetails || l.squares == 0 || l.wavelet.energy == 0 {
			continue
		}
		// The log of a chi-squared mean has this bias and this variance.
		bias := mathext.Digamma(n/2)/math.Ln2 - math.Log2(n/2)
		variance := mathext.Zeta(2, n/2) / (math.Ln2 * math.Ln2)
		octaves = append(octaves, float64(i))
		energies = append(energies, math.Log2(l.wavelet.energy/n)-bias)
		weights = append(weights, 1/variance)
	}
	if len(octaves) < fewestScales {
		return Estimate{}, s.whyNot(scales)
	}
	intercept, slope := stat.LinearRegression(octaves, energies, weights, false)
	centre := stat.Mean(octaves, weights)
	var spread, misfit float64
	for i, octave := range octaves {
		residual := energies[i] - intercept - slope*octave
		spread += weights[i] * (octave - centre) * (octave - centre)
		misfit += weights[i] * residual * residual
	}
	freedom := float64(len(octaves) - 2)
	errors := max(distuv.UnitNormal.Quantile(0.975),
		distuv.StudentsT{Sigma: 1, Nu: freedom}.Quantile(0.975)*math.Sqrt(misfit/freedom))
	h, margin := (slope+1)/2, errors/math.Sqrt(spread)/2
	return Estimate{h, h - margin, h + margin}, nil
}
