package infer

import "math"

// Noise is the error of single waits, read from packets that found the router
// idle and so had no wait at all. It takes in timestamps, the base delay's fit
// and whatever the clock model left.
type Noise struct {
	// Offset is their median wait, which the inference takes off every wait.
	Offset float64
	// Spread is how far from that nine in ten of them lie.
	Spread float64
	// Samples is their number. If it is zero, Spread is Options.WaitError.
	Samples int
}

const (
	// leastSpread allows for a waiting packet's path through a host being a little unlike an idle one's.
	leastSpread  = 2e-6
	leastIdleSet = 8
	// randomStretch is the number of mean link times by which a random one seldom runs over.
	randomStretch = 3
)

// waited reports whether the packet's wait is clear of the noise.
func (r *Router) waited(p *Packet) bool { return p.Wait > 2*r.Noise.Spread }

func (r *Router) findNoise() error {
	type idle struct{ rest, wait float64 }
	var found sample[idle]
	r.Link = Link{Rate: r.options.Rate, Overhead: float64(r.options.Overhead)}
	err := r.walk(watcher{arrive: func(b *backlog, p *Packet) {
		if !p.Lost && b.packets == 0 && p.Sent > b.last.start() {
			rest := p.Sent - b.linkFree
			if r.options.RandomService {
				rest -= randomStretch * r.Link.Time(float64(b.last.Size))
			}
			found.add(idle{rest, p.Wait})
		}
	}})
	if err != nil {
		return err
	}
	// The link may be slower than was assumed, and still busy. Those that came
	// after the longest rests are the surest to have found it free.
	longRest := max(0, quantile(found.items, 0.75, func(i idle) float64 { return i.rest }))
	rested := those(found.items, func(i idle) bool { return i.rest >= longRest })
	if len(rested) < leastIdleSet {
		r.Noise = Noise{Spread: max(r.options.WaitError, leastSpread)}
		return nil
	}
	offset := median(rested, func(i idle) float64 { return i.wait })
	deviation := func(i idle) float64 { return math.Abs(i.wait - offset) }
	if r.options.Hosted {
		// One host has one clock, so long delays are stalls, which count as pauses of the link.
		stall := max(2*shortPause, 10*median(rested, deviation))
		rested = those(rested, func(i idle) bool { return deviation(i) <= stall })
	}
	spread := quantile(rested, 0.9, deviation)
	r.Noise = Noise{Offset: offset, Spread: max(spread, leastSpread), Samples: len(rested)}
	return nil
}
