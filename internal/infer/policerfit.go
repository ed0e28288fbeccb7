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

// fitPolicer searches a wide grid of rates and bursts, and then ever finer ones about the best.
func fitPolicer(offers []offer) policerFit {
	var passed, packets float64
	for _, o := range offers {
		if !o.lost {
			passed, packets = passed+o.bytes, packets+1
		}
	}
	best := policerFit{misfits: len(offers), cost: math.Inf(1)}
	elapsed := offers[len(offers)-1].time - offers[0].time
	if packets == 0 || elapsed <= 0 {
		return best
	}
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
	// The rate is at least about the mean that passed, and far more if the traffic is bursty.
	const coarse, finest = 1.5, 1.002
	search(passed/elapsed/coarse, passed/packets, coarse, 14, 20)
	for factor := math.Sqrt(coarse); factor > finest; {
		const reach = 3
		if back := math.Pow(factor, -reach); !search(best.Rate*back, best.Burst*back, factor, 2*reach+1, 2*reach+1) {
			factor = math.Sqrt(factor)
		}
	}
	best.Rate *= 8
	return best
}
