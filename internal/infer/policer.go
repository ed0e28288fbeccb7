package infer

import (
	"slices"
)

// Policer is a token bucket that drops a class's excess on arrival.
type Policer struct {
	// Rate is in bit/s and Burst in bytes, both with the link's overhead unless it clearly counts none.
	Rate, Burst float64
	// Explained is the share of the drops examined that it accounts for.
	Explained float64
}

// offer is a packet as a policer saw it.
type offer struct {
	time, bytes float64
	// lost packets that found their queue full are atLimit as well.
	lost, atLimit bool
}

const (
	// The search for a policer reads leadIn to twice that many packets before a
	// class's first stray drop, to learn the bucket's level, and mostOffers in all.
	leadIn     = 1 << 10
	mostOffers = 1 << 13
	// leastPoliced drops are needed, and leastExplained of them must fit.
	leastPoliced   = 20
	leastExplained = 0.7
)

// findPolicers sorts the drops into those at a limit and the strays, and looks
// for a token bucket behind the strays.
func (r *Router) findPolicers() error {
	offers := make([][]offer, len(r.Classes))
	limits := make([][]Limit, len(r.Classes))
	lost := 0
	for i, class := range r.Classes {
		limits[i] = r.limitsOf(i)
		lost += class.Lost
	}
	if lost == 0 {
		return nil
	}
	err := r.walkArrivals(func(b *backlog, p *Packet, found *occupancy) {
		class, kept := &r.Classes[p.Class], &offers[p.Class]
		atLimit := p.Lost && slices.ContainsFunc(limits[p.Class], func(l Limit) bool { return l.full(found, p) })
		switch {
		case !p.Lost || !r.running(b):
		case atLimit:
			class.Limit.Drops.add(p.Sent, b.drainedAt(p))
		default:
			class.Stray.add(p.Sent, max(b.drainedAt(p), p.Sent+longStall))
		}
		if class.Stray.Packets == 0 && len(*kept) == 2*leadIn {
			*kept = append((*kept)[:0], (*kept)[leadIn:]...)
		}
		if len(*kept) < mostOffers {
			*kept = append(*kept, offer{p.Sent, float64(p.Size) + r.Link.Overhead, p.Lost, atLimit})
		}
	})
	for i := range r.Classes {
		if class := &r.Classes[i]; class.Stray.Packets >= leastPoliced && class.Stray.Occasions >= fewOccasions {
			class.explainDrops(offers[i], r.Link.Overhead)
		}
	}
	return err
}

// longStall is the time within which stray drops may all be one stall's doing.
const longStall = 20e-3

// explainDrops fits a policer, beside the limit or in place of it. Bursts that
// a policer cuts off at one length look like a limit too.
func (c *Class) explainDrops(offers []offer, overhead float64) {
	strays, atLimit := 0, 0
	for _, o := range offers {
		if o.atLimit {
			atLimit++
		} else if o.lost {
			strays++
		}
	}
	if strays < leastPoliced {
		return
	}
	fit := fitPolicer(offers)
	for i := range offers {
		offers[i].bytes -= overhead
	}
	// A firewall's policer counts IP bytes.
	if bare := fitPolicer(offers); bare.cost < fit.cost/2 {
		fit = bare
	}
	if fit.Explained = 1 - float64(fit.misfits)/float64(strays); fit.Explained < leastExplained {
		return
	}
	c.Policer = &fit.Policer
	if float64(fit.atLimit) >= 0.9*float64(atLimit) {
		c.Stray.Packets += c.Limit.Drops.Packets
		c.Limit = Limit{Held: c.Limit.Held}
	}
}

// tokens is a bucket without a bottom: it counts the bytes spent and not yet earned back.
type tokens struct{ spent, at float64 }

func (t *tokens) spentAt(now, bytesPerSecond float64) float64 {
	t.spent, t.at = max(0, t.spent-max(0, now-t.at)*bytesPerSecond), now
	return t.spent
}

// Excess counts the class's delivered packets that a policer with this rate in
// bit/s and this bucket in bytes could not have let through.
func (r *Router) Excess(class int, rate, burst float64) (Tally, error) {
	var bucket tokens
	var excess Tally
	err := r.source(func(p Packet) error {
		if p.Class != class || p.Lost || p.Unknown {
			return nil
		}
		if bytes := float64(p.Size) + r.Link.Overhead; bucket.spentAt(p.Sent, rate/8)+bytes > burst {
			excess.add(p.Sent, p.Sent+longStall)
		} else {
			bucket.spent += bytes
		}
		return nil
	})
	return excess, err
}
