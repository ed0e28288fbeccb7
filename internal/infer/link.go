package infer

import "math"

// Link is the bottleneck, as the spacing of departures from a backlog shows it.
type Link struct {
	// Measured is false if too few packets queued. Rate and Overhead are then those of Options.
	Measured bool
	// Rate is in bit/s, and Overhead in bytes per packet.
	Rate, Overhead float64
	// OverheadKnown is false if the sizes vary too little to tell overhead from
	// rate. Overhead is then that of Options, and Rate is what goes with it.
	OverheadKnown bool
	// RateError and PaceError are shares, of Rate and of the time that a packet of
	// MeanSize takes. OverheadError is in bytes. Each is three standard errors.
	RateError, PaceError, OverheadError float64
	MeanSize                            float64
	// PaysFirst says that the gap before a packet follows its own size, as with
	// tbf and Cisco's shapers, and not the size of the one before it.
	PaysFirst bool
	// Gaps counts the spacings seen between two packets that had both waited.
	Gaps int
	// Caps holds the rate in bit/s of each class that is held below the link's, or zero.
	Caps []float64

	// jitter is how far departures stray from even spacing when nothing is wrong.
	jitter float64
}

// Time returns how long an IP packet of the given size holds the link.
func (l *Link) Time(size float64) float64 { return (size + l.Overhead) * 8 / l.Rate }

// span is a stretch of consecutive departures from a backlog that never emptied.
type span struct {
	time float64
	// before sums the sizes of the packets that open its gaps, and after those that close them.
	before, after float64
	gaps          int
	// class is that of all its packets, or -1.
	class int
}

// spanLengths are tried in turn. Single gaps shrug off stalls best. Longer spans
// see through coarse timestamps and shapers that release packets in bunches.
var spanLengths = [...]int{1, 8, 64}

const (
	// leastSpans is the number that a fit needs.
	leastSpans = 30
	// goodPace is the PaceError at which no longer span is tried.
	goodPace = 0.005
)

func (r *Router) findLink() error {
	var spans [len(spanLengths)]sample[span]
	var open [len(spanLengths)]span
	err := r.walk(watcher{
		arrive: func(_ *backlog, p *Packet) { r.count(p) },
		depart: func(b *backlog, p *Packet) {
			// A packet that had to wait left the bucket empty, so the link alone sets the next gap.
			if !r.waited(&b.last) || !r.waited(p) || p.Sent > b.last.start()-r.Noise.Spread {
				clear(open[:])
				return
			}
			r.Link.Gaps++
			for i, length := range spanLengths {
				if open[i].extend(&b.last, p); open[i].gaps == length {
					spans[i].add(open[i])
					open[i] = span{}
				}
			}
		},
	})
	if err != nil {
		return err
	}
	var best *linkFit
	for i := range spans {
		fit := fitLink(spans[i].items, r.options)
		if fit != nil && (best == nil || fit.betterThan(best)) {
			best = fit
		}
		if best != nil && best.balanced() && best.PaceError < goodPace {
			break
		}
	}
	if best != nil {
		best.Gaps = r.Link.Gaps
		r.Link = best.Link
		r.findCaps(spans[0].items, best)
	}
	return nil
}

func (s *span) extend(from, to *Packet) {
	if s.gaps == 0 {
		s.class = from.Class
	}
	if s.class != to.Class {
		s.class = -1
	}
	s.gaps++
	s.time += to.start() - from.start()
	s.before += float64(from.Size)
	s.after += float64(to.Size)
}

// capRatio is how much slower than another a class must run to count as capped.
const capRatio = 1.2

// findCaps looks for classes that a shaper of their own holds back, in which
// case the link is the one that the fastest class sees.
func (r *Router) findCaps(gaps []span, overall *linkFit) {
	if overall.length != 1 || r.options.RandomService {
		return
	}
	fits := make([]*linkFit, r.options.Classes)
	var fastest *linkFit
	for class := range fits {
		fit := fitLink(those(gaps, func(s span) bool { return s.class == class }), r.options)
		if fit == nil || fit.PaceError > 4*goodPace {
			continue
		}
		if fits[class] = fit; fastest == nil || fit.Rate > fastest.Rate {
			fastest = fit
		}
	}
	caps := make([]float64, len(fits))
	for class, fit := range fits {
		// Classes of unlike sizes also differ if the overhead is not the one assumed.
		if fit == nil || math.Abs(math.Log(fit.MeanSize/fastest.MeanSize)) > math.Log(capRatio) && overall.plausibleOverhead() {
			continue
		}
		if fit.Time(fit.MeanSize) > capRatio*fastest.Time(fit.MeanSize) {
			caps[class] = fit.Rate
			fastest.Gaps, fastest.Caps = r.Link.Gaps, caps
			r.Link = fastest.Link
		}
	}
}

// pause returns for how long the link stands still before p, the next packet to
// leave, or zero if p leaves about when it is due.
func (r *Router) pause(b *backlog, p *Packet) float64 {
	if p == nil || r.options.RandomService {
		return 0
	}
	own := r.Link.Time(float64(p.Size))
	late := p.start() - max(p.Sent, b.linkFree, b.last.start()+own)
	if late <= 2*r.Noise.Spread+r.Link.jitter+shortPause {
		return 0
	}
	return late
}

// shortPause is the lateness that a timer may have without the host counting as stalled.
const shortPause = 100e-6

// running reports whether the link is at work as usual, so that the backlog is
// what it seems. During a stall, packets that seem to wait may not have reached
// the queue, or may have left it.
func (r *Router) running(b *backlog) bool { return r.pause(b, b.next()) == 0 }
