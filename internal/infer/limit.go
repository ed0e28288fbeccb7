package infer

import (
	"maps"
	"slices"
)

// Limit is the point at which a class's queue drops.
type Limit struct {
	Measure
	// Size is the limit in the measure's unit, to within Error. It is zero if none was reached.
	Size, Error int
	// Drops counts the packets lost at the limit.
	Drops Tally
	// Held is the most packets that waited in the class's queue on several occasions.
	Held int
}

// fewOccasions make a drop level or a queue length more than one stall's doing.
const fewOccasions = 3

// fates counts what became of the packets that found a queue at one level.
type fates struct{ admitted, dropped int }

// hypothesis is the fates of a class's packets by the level of one measure.
type hypothesis struct {
	Measure
	levels map[int]*fates
}

func (r *Router) findLimits() error {
	hypotheses := make([][]hypothesis, len(r.Classes))
	for class := range hypotheses {
		for _, measure := range r.measures(class) {
			hypotheses[class] = append(hypotheses[class], hypothesis{measure, map[int]*fates{}})
		}
	}
	peaks := make([]peakWatch, len(r.Classes))
	err := r.walkArrivals(func(b *backlog, p *Packet, found *occupancy) {
		if !r.running(b) {
			return
		}
		if !p.Lost && r.waited(p) {
			peaks[p.Class].add(p.Sent, hypotheses[p.Class][0].level(found, p)+1)
		}
		for i := range hypotheses[p.Class] {
			hypotheses[p.Class][i].add(found, p)
		}
	})
	for class := range hypotheses {
		r.Classes[class].Limit = bestLimit(hypotheses[class])
		r.Classes[class].Limit.Held = peaks[class].held()
	}
	return err
}

// measures lists what a class's limit may count, the likeliest first.
func (r *Router) measures(class int) []Measure {
	scopes := [][]int{r.Scheduler.QueueOf(class), r.allClasses(), {class}}
	if r.options.Buffer > 0 {
		scopes[0], scopes[1] = scopes[1], scopes[0]
	}
	var measures []Measure
	for _, bytes := range []bool{false, true} {
		for i, scope := range scopes {
			if !slices.ContainsFunc(scopes[:i], func(earlier []int) bool { return slices.Equal(earlier, scope) }) {
				measures = append(measures, Measure{scope, bytes})
			}
		}
		if r.Classes[class].Lost == 0 {
			return measures[:1]
		}
	}
	return measures
}

func (h *hypothesis) add(found *occupancy, p *Packet) {
	level := h.level(found, p)
	at := h.levels[level]
	if at == nil {
		at = &fates{}
		h.levels[level] = at
	}
	if p.Lost {
		at.dropped++
	} else {
		at.admitted++
	}
}

// bestLimit returns the limit of the first hypothesis that no later one clearly beats.
func bestLimit(hypotheses []hypothesis) Limit {
	best, leastMisfits := hypotheses[0].limit()
	for _, h := range hypotheses[1:] {
		if limit, misfits := h.limit(); 2*misfits+enoughOccasions < leastMisfits {
			best, leastMisfits = limit, misfits
		}
	}
	return best
}

// admittedWeight makes a packet let in above a limit count for more than one
// dropped below it, which a policer or the path may have taken.
const admittedWeight = 4

// limit returns the threshold that best parts the admitted packets from the
// dropped ones, and the weight of those on the wrong side of it.
func (h *hypothesis) limit() (Limit, int) {
	levels := slices.Sorted(maps.Keys(h.levels))
	misfits := 0
	for _, at := range h.levels {
		misfits += at.dropped
	}
	// The thresholds from low to high fit equally well. The search starts with no limit at all.
	least, low, high := misfits, 0, 0
	for i, level := range slices.Backward(levels) {
		at := h.levels[level]
		if misfits += admittedWeight*at.admitted - at.dropped; misfits < least && i > 0 {
			least, low, high = misfits, levels[i-1]+1, level
		}
	}
	limit := Limit{Measure: h.Measure, Size: (low + high + 1) / 2, Error: (high - low + 1) / 2}
	if h.Bytes && high > 0 {
		limit.Size, limit.Error = limit.Size*byteStep, (limit.Error+1)*byteStep
	}
	return limit, least
}

// full reports whether the limit accounts for dropping a packet that found this occupancy.
func (l *Limit) full(found *occupancy, p *Packet) bool {
	level := l.level(found, p)
	if l.Bytes {
		return l.Size > 0 && level*byteStep+p.Size >= l.Size-l.Error
	}
	return l.Size > 0 && level > 0 && level+1 >= l.Size-l.Error
}

// limitsOf returns the limit found for a class and, as only one can be found,
// both of those that the options give it.
func (r *Router) limitsOf(class int) []Limit {
	limits := []Limit{r.Classes[class].Limit}
	if r.options.Buffer > 0 && class < len(r.options.QueueLimits) {
		limits = append(limits,
			Limit{Measure: Measure{Classes: r.allClasses()}, Size: r.options.Buffer},
			Limit{Measure: Measure{Classes: []int{class}}, Size: r.options.QueueLimits[class]})
	}
	return limits
}

func (r *Router) allClasses() []int {
	all := make([]int, len(r.Classes))
	for class := range all {
		all[class] = class
	}
	return all
}

// Sure reports whether the limit was reached often enough to rest a finding on.
func (l *Limit) Sure() bool { return l.Size > 0 && l.Drops.Occasions >= fewOccasions }
