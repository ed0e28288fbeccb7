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
	// MeanSize takes. OverheadError is in bytes. Each is three standard errors,
	// and the split between rate and overhead also allows for delays that depend on size.
	RateError, PaceError, OverheadError float64
	MeanSize                            float64
	// PaysFirst says that the gap before a packet follows its own size, as with
	// tbf and Cisco's shapers, and not the size of the one before it.
	PaysFirst bool
	// Efficiency is the link time of the backlogged packets over the time that they
	// took. It is below 1 if the link, or its host, paused now and then.
	Efficiency float64
	// Uneven says that single gaps follow no one rate.
	Uneven bool
	// Gaps counts the spacings seen between two packets that had both waited.
	Gaps int
	// Caps holds the rate in bit/s of each class that is held below the link's, or zero.
	Caps []float64

	// jitter is how far departures stray from even spacing when nothing is wrong.
	jitter float64
}

// Time returns how long an IP packet of the given size holds the link.
func (l *Link) Time(size float64) float64 { return (size + l.Overhead) * 8 / l.Rate }

func (r *Router) findLink() error {
	var spans spanWatch
	backlogged := false
	err := r.walk(watcher{
		arrive: func(_ *backlog, p *Packet) { r.count(p) },
		depart: func(b *backlog, p *Packet) {
			// A packet that had to wait left the bucket empty, so the link alone sets the next gap.
			if backlogged && r.waited(p) {
				r.Link.Gaps++
				spans.extend(p, b.packets > len(b.waiting[p.Class]))
			} else {
				spans.restart(p)
			}
			backlogged = r.waited(p) && b.holdsOthers(p, p.start()-r.Noise.Spread)
		},
	})
	gaps := spans.samples[0].items
	single := fitGaps(gaps, r.options)
	if err != nil || single == nil {
		return err
	}
	best, method := single, single.method
	// Where packets leave in bunches, an unusual span is no outlier.
	method.keepAll = method.keepAll || !single.balanced()
	for i := range spans.samples[1:] {
		best = best.orLonger(method.fit(spans.samples[1+i].items), r.options.Hosted)
	}
	if single.misfit > steadyMisfit && !r.options.RandomService {
		best = spans.contestedIfFaster(best)
	}
	// What is left is no link: a few packets bunched by the hosts, say.
	const vague = 0.25
	if best.PaceError < vague {
		best.Gaps, best.Uneven = r.Link.Gaps, single.misfit > steadyMisfit
		r.Link = best.Link
		if best.misfit > steadyMisfit {
			// With gaps of several kinds, the mean one is as good an answer as the typical one.
			r.Link.RateError += math.Abs(1 - best.Efficiency)
			r.Link.PaceError += math.Abs(1 - best.Efficiency)
		}
		r.findCaps(gaps, single)
	}
	return nil
}

// contestedIfFaster returns the link that the classes fill together, if that is
// faster than the fit. Classes with buckets of their own may not fill it alone.
func (w *spanWatch) contestedIfFaster(fit *linkFit) *linkFit {
	const usable = 0.1
	method, best := fit.method, fit
	method.keepAll = true
	for i := range w.samples[1:] {
		together := method.fit(those(w.samples[1+i].items, func(s span) bool { return s.contested }))
		if together != nil && together.PaceError < usable && (best == fit || together.PaceError < best.PaceError) {
			best = together
		}
	}
	if best.Time(fit.MeanSize) < (1-4*goodPace)*fit.Time(fit.MeanSize) {
		return best
	}
	return fit
}

const (
	// capRatio is how much slower than another a class must run to count as capped.
	capRatio = 1.2
	// steadyMisfit is the most by which gaps that follow one rate stray from it.
	steadyMisfit = 0.2
)

// findCaps looks for classes that a shaper of their own holds back, in which
// case the link is the one that the fastest class sees.
func (r *Router) findCaps(gaps []span, overall *linkFit) {
	if r.options.RandomService {
		return
	}
	fits := make([]*linkFit, r.options.Classes)
	var fastest *linkFit
	for class := range fits {
		fit := overall.method.fit(those(gaps, func(s span) bool { return s.class == class }))
		if fit == nil || !fit.balanced() || fit.misfit > steadyMisfit || fit.PaceError > 4*goodPace {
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
