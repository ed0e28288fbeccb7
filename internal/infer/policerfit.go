package infer

import "math"

// policerFit is a policer with how well it predicts a class's drops.
type policerFit struct {
	Policer
	// misfits counts the packets whose fate it gets wrong, and atLimit the drops
	// at a full queue that it would have made itself.
	misfits, atLimit int
	// cost grows with the bytes by which each misfit missed, but slowly, so that a few other losses do not rule it.
	cost float64
}

// tryPolicer runs the packets through a policer, with its rate in byte/s. After
// a wrong prediction the bucket is put right, so that one error does not breed
// more and the cost falls off smoothly towards the true policer.
func tryPolicer(offers []offer, rate, burst float64) policerFit {
	fit := policerFit{Policer: Policer{Rate: rate, Burst: burst}}
	var bucket tokens
	for _, o := range offers {
		spare := burst - bucket.spentAt(o.time, rate) - o.bytes
		switch conforms, stray := spare >= 0, o.lost && !o.atLimit; {
		case conforms && stray:
			fit.misfits++
			fit.cost += math.Sqrt(math.Abs(spare))
			bucket.spent = max(bucket.spent, burst-o.bytes)
		case conforms:
			bucket.spent += o.bytes
		case !o.lost:
			fit.misfits++
			fit.cost += math.Sqrt(math.Abs(spare))
			bucket.spent = burst
		case o.atLimit:
			fit.atLimit++
		}
	}
	return fit
}

// fitPolicer tries a wide range of bursts with each likely rate, and then ever finer grids about the best.
func fitPolicer(offers []offer) policerFit {
	best := policerFit{misfits: len(offers), cost: math.Inf(1)}
	search := func(rate, burst, factor float64, rateSteps, burstSteps int) (improved bool) {
		for i := range rateSteps {
			for j := range burstSteps {
				fit := tryPolicer(offers, rate*math.Pow(factor, float64(i)), burst*math.Pow(factor, float64(j)))
				if fit.cost < best.cost {
					best, improved = fit, true
				}
			}
		}
		return improved
	}
	size := median(offers, func(o offer) float64 { return o.bytes })
	for _, packets := range []float64{3, 10, 100} {
		rates := ratesBetweenDrops(offers, packets*size)
		for _, share := range []float64{0.5, 0.9} {
			if len(rates) > 0 {
				search(quantile(rates, share, func(rate float64) float64 { return rate }), size, 1.3, 1, 30)
			}
		}
	}
	const reach, finest = 2, 1.001
	for factor := 1.1; factor > finest && best.Rate > 0; {
		if back := math.Pow(factor, -reach); !search(best.Rate*back, best.Burst*back, factor, 2*reach+1, 2*reach+1) {
			factor = math.Sqrt(factor)
		}
	}
	best.Rate *= 8
	return best
}

// ratesBetweenDrops returns the rates in byte/s between stray drops that lie at
// least the given bytes apart. A policer's bucket is empty at each drop, so what
// passes between two is its rate, unless the bucket overflowed meanwhile.
func ratesBetweenDrops(offers []offer, bytes float64) []float64 {
	var rates []float64
	since, passed := math.NaN(), 0.0
	for _, o := range offers {
		switch {
		case !o.lost:
			passed += o.bytes
		case o.atLimit:
		case math.IsNaN(since):
			since, passed = o.time, 0
		case passed >= bytes && o.time > since:
			rates = append(rates, passed/(o.time-since))
			since, passed = o.time, 0
		}
	}
	return rates
}
