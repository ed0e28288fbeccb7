package infer

import (
	"cmp"
	"math"
	"slices"
)

// Bucket is the shaper's token bucket: how far ahead of a plain link it lets packets go.
//
// A plain link, fed the delivered packets from their send times on, lags the real
// one by exactly the tokens that have been spent. Stalls only make packets
// later, so they can hide a bucket but cannot feign one.
type Bucket struct {
	// Lead is the time by which packets beat the plain link.
	Lead float64
	// Bytes is the bucket that this takes, by the rule that Link.PaysFirst names.
	Bytes float64
	// Emptied says that packets came to wait for tokens, so that the figures
	// are the bucket's size and not just the least that it can be.
	Emptied bool
	// Periods counts the busy periods that the figures rest on.
	Periods int
}

// opening is the start of a busy period of the plain link, up to the first packets that waited.
type opening struct {
	// lead is the greatest by which one of its packets beat the plain link, and
	// paid the same with that packet's own time added.
	lead, paid float64
	emptied    bool
}

// bucketWatch collects the openings. It stops at the first waits because an
// error in the rate would add up over the rest of a long busy period.
type bucketWatch struct {
	router   *Router
	openings sample[opening]
	current  opening
	packets  int
	opened   bool
	// began is the start of the plain link's busy period, and free its end so far.
	began, free float64
}

func (w *bucketWatch) depart(p *Packet) {
	link := &w.router.Link
	if w.packets == 0 || p.Sent >= w.free {
		w.close()
		w.began, w.free = p.Sent, p.Sent
	}
	own := link.Time(float64(p.Size))
	if !w.opened {
		// Noise can make one packet seem to wait, but seldom two in a row.
		w.opened = w.current.emptied && w.router.waited(p)
		lead := w.free - p.start() - link.PaceError*(w.free-w.began)
		w.current = opening{max(w.current.lead, lead), max(w.current.paid, lead+own), w.router.waited(p)}
	}
	w.free += own
	w.packets++
}

func (w *bucketWatch) close() {
	if w.packets > 1 {
		w.openings.add(w.current)
	}
	w.current, w.packets, w.opened = opening{lead: math.Inf(-1), paid: math.Inf(-1)}, 0, false
}

func (w *bucketWatch) result() Bucket {
	w.close()
	link, all := &w.router.Link, w.openings.items
	if len(all) == 0 {
		return Bucket{}
	}
	lead := func(o opening) float64 { return o.lead }
	size := lead
	if link.PaysFirst {
		size = func(o opening) float64 { return o.paid }
	}
	// A few of the largest are passed over, in case their timestamps were wrong.
	slices.SortFunc(all, func(a, b opening) int { return cmp.Compare(size(b), size(a)) })
	top := all[:min(len(all), 2+len(all)/50)]
	least := top[len(top)-1]
	bucket := Bucket{Lead: least.lead, Bytes: size(least), Periods: len(top)}

	// Waits from stalls come at any depth of the bucket, and waits for tokens only at its end.
	emptied := those(all, func(o opening) bool { return o.emptied })
	typical := median(emptied, size)
	if typical >= 0.9*size(least)-2*w.router.Noise.Spread-link.jitter-shortPause {
		bucket = Bucket{Lead: median(emptied, lead), Bytes: typical, Emptied: true, Periods: len(emptied)}
	}
	bucket.Lead, bucket.Bytes = max(0, bucket.Lead), max(0, bucket.Bytes*link.Rate/8)
	return bucket
}
