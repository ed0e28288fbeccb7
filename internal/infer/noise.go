package infer

import "math"

// Noise is the error of single waits, read from packets that found the router
// idle and so had no wait at all. It takes in timestamps, the base delay's fit
// and whatever the clock model left.
type Noise struct {
	// base is their typical wait by size, which the inference takes off every wait.
	base line
	// Spread is how far from that nine in ten of them lie. If there were too
	// few, it is Options.WaitError.
	Spread float64
}

const (
	// leastSpread allows for a waiting packet's path through a host being a little unlike an idle one's.
	leastSpread  = 2e-6
	leastIdleSet = 8
	// randomStretch is the number of mean link times by which a random one seldom runs over.
	randomStretch = 3
)

// Offset returns by how much the waits of packets of this size are too long.
func (n *Noise) Offset(size int) float64 { return n.base.intercept + n.base.slope*float64(size) }

// waited reports whether the packet's wait is clear of the noise.
func (r *Router) waited(p *Packet) bool { return p.Wait > 2*r.Noise.Spread }

func (r *Router) findNoise() error {
	type idle struct {
		point
		rest float64
	}
	var found sample[idle]
	r.Link = Link{Rate: r.options.Rate, Overhead: float64(r.options.Overhead)}
	err := r.walk(watcher{arrive: func(b *backlog, p *Packet) {
		if !p.Lost && b.packets == 0 && p.Sent > b.last.start() {
			rest := p.Sent - b.linkFree
			if r.options.RandomService {
				rest -= randomStretch * r.Link.Time(float64(b.last.Size))
			}
			found.add(idle{point{float64(p.Size), p.Wait}, rest})
		}
	}})
	if err != nil {
		return err
	}
	// The link may be slower than was assumed, and still busy. Those that came
	// after the longest rests are the surest to have found it free.
	rest := func(i idle) float64 { return i.rest }
	longRest := max(0, min(quantile(found.items, 0.75, rest), quantile(found.items, 0.9, rest)/2))
	var rested []point
	for _, i := range found.items {
		if i.rest >= longRest {
			rested = append(rested, i.point)
		}
	}
	if len(rested) < leastIdleSet {
		r.Noise = Noise{Spread: max(r.options.WaitError, leastSpread)}
		return nil
	}
	r.Noise = r.noiseAbout(line{intercept: median(rested, func(p point) float64 { return p.time })}, rested)
	// A base delay that was fitted without probes, to traffic that mostly queued, can be far off per byte.
	if sloped := r.noiseAbout(fitFree(rested), rested); sloped.Spread < r.Noise.Spread/2 {
		r.Noise = sloped
	}
	return nil
}

func (r *Router) noiseAbout(base line, idle []point) Noise {
	deviation := func(p point) float64 { return math.Abs(base.residual(p)) }
	if r.options.Hosted {
		// One host has one clock, so long delays are stalls, which count as pauses of the link.
		stall := max(2*shortPause, 10*median(idle, deviation))
		idle = those(idle, func(p point) bool { return deviation(p) <= stall })
	}
	return Noise{base: base, Spread: max(quantile(idle, 0.9, deviation), leastSpread)}
}
