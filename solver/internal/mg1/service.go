package mg1

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Service is the distribution of a packet's time on the link.
type Service struct {
	// times are in seconds, and shares sum to 1.
	times, shares []float64
	// exponential makes each time the mean of an exponential one.
	exponential bool
	invalid     error
}

// NewService returns the mix of the given times, each fixed or the mean of an exponential time.
// A fault in the input is reported when a queue with this service is solved.
func NewService(times, weights []float64, exponential bool) Service {
	if len(times) == 0 || len(times) != len(weights) {
		return Service{invalid: errors.New("a mix of service times needs one weight for each time")}
	}
	service := Service{exponential: exponential}
	for i, time := range times {
		switch {
		case !(time >= 1e-12 && time <= 1e12):
			return Service{invalid: fmt.Errorf("a service time must be between 1e-12 and 1e12 s, not %g", time)}
		case !(weights[i] >= 0) || math.IsInf(weights[i], 0):
			return Service{invalid: fmt.Errorf("a weight must be zero or more, not %g", weights[i])}
		case weights[i] > 0:
			service.times, service.shares = append(service.times, time), append(service.shares, weights[i])
		}
	}
	if len(service.times) == 0 {
		return Service{invalid: errors.New("the weights of the service times are all zero")}
	}
	floats.Scale(1/floats.Sum(service.shares), service.shares)
	if len(service.times) > maxTimes {
		service.times, service.shares = condense(service.times, service.shares)
	}
	return service
}

func (s Service) mean() float64 { return floats.Dot(s.times, s.shares) }

func (s Service) meanSquare() float64 {
	square := stat.MomentAbout(2, s.times, 0, s.shares)
	if s.exponential {
		return 2 * square
	}
	return square
}

// complement returns 1 - E[exp(-at*T)] and its derivative, without losing digits near zero.
func (s Service) complement(at complex128) (value, slope complex128) {
	for i, time := range s.times {
		share, x := s.shares[i], scale(at, time)
		if s.exponential {
			inverse := 1 / (1 + x)
			value += scale(x*inverse, share)
			slope += scale(inverse*inverse, share*time)
			continue
		}
		decay := math.Expm1(-real(x))
		sin, cos := math.Sincos(imag(x) / 2)
		gone := complex(2*sin*sin*(1+decay)-decay, 2*sin*cos*(1+decay))
		value += scale(gone, share)
		slope += scale(1-gone, share*time)
	}
	return value, slope
}

// maxArrivals bounds the mean arrivals during one packet's time, so that the chance of none is a normal float.
// A rare long packet may have twice as many.
const maxArrivals = 300

var errLongPacket = fmt.Errorf("more than %d packets arrive while one is sent, which is past the model's limit", maxArrivals)

func (s Service) tooLongFor(rate float64) bool {
	return rate*s.mean() > maxArrivals || rate*slices.Max(s.times) > 2*maxArrivals
}

// arrivalsIn returns, for the i-th time, the chances that 0, 1, 2... Poisson arrivals fall in it,
// weighted by that time's share. The list ends where the rest is negligible.
func (s Service) arrivalsIn(i int, rate, negligible float64) []float64 {
	mean := rate * s.times[i]
	chance, ratio := math.Exp(-mean), mean
	if s.exponential {
		chance, ratio = 1/(1+mean), mean/(1+mean)
	}
	chances := []float64{chance * s.shares[i]}
	for n := 1.0; n < mean+2 || chances[len(chances)-1]*(1+mean) > negligible; n++ {
		if !s.exponential {
			ratio = mean / n
		}
		chances = append(chances, chances[len(chances)-1]*ratio)
	}
	return chances
}

// arrivals returns the chances that 0, 1, 2... Poisson arrivals fall in one service time.
func (s Service) arrivals(meter *Meter, rate, negligible float64) []float64 {
	var chances []float64
	for i := range s.times {
		part := s.arrivalsIn(i, rate, negligible)
		chances = addScaled(chances, 0, 1, part)
		meter.spend(150 + 6*len(part))
	}
	return chances
}

// split sets terms[n] to E[exp(-at*T); n arrivals in T]. byTime holds arrivalsIn for each time.
func (s Service) split(terms []complex128, at complex128, rate float64, byTime [][]float64) {
	clear(terms)
	for i, time := range s.times {
		factor, ratio := complex(1, 0), complex(1, 0)
		if s.exponential {
			ratio = complex(1+rate*time, 0) / (1 + scale(at+complex(rate, 0), time))
		} else {
			factor = cmplx.Exp(scale(at, -time))
		}
		for n, chance := range byTime[i][:min(len(terms), len(byTime[i]))] {
			if s.exponential {
				factor *= ratio
			}
			terms[n] += scale(factor, chance)
		}
	}
}

func scale(z complex128, by float64) complex128 { return complex(real(z)*by, imag(z)*by) }

// remembered returns f with its last result kept. An inversion asks every
// regime for the same point in turn, and many regimes share parts of their transforms.
func remembered[Value any](f func(complex128) Value) func(complex128) Value {
	var value Value
	last := cmplx.NaN()
	return func(at complex128) Value {
		if at != last {
			last, value = at, f(at)
		}
		return value
	}
}
