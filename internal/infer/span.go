package infer

// span is a stretch of consecutive departures from a backlog that never emptied.
type span struct {
	time float64
	// before sums the sizes of the packets that open its gaps, and after those that close them.
	before, after float64
	gaps          int
	// class is that of its first and last packet, or -1 if they differ.
	class int
	// contested says that another class was waiting at each of its departures.
	contested bool
}

// spanLengths are the numbers of gaps that a link is fitted to. Single gaps
// shrug off stalls best. Longer spans dilute the errors of the times at their
// ends, and see through shapers that release packets in bunches.
var spanLengths = [...]int{1, 4, 16, longestSpan}

const (
	longestSpan = 64
	// spanOverlap is the number of spans of one length that each gap is part of.
	spanOverlap = 4
)

// spanWatch samples the spans of each length.
type spanWatch struct {
	samples [len(spanLengths)]sample[span]
	// recent is a ring of the departures of the present stretch, which has had this many gaps.
	recent [longestSpan + 1]spanEnd
	gaps   int
	// contested counts the latest departures at which another class was waiting.
	contested int
}

// spanEnd is a departure, with the bytes of its stretch up to and including it.
type spanEnd struct {
	time, size, total float64
	class             int
}

// restart begins a new stretch with p.
func (w *spanWatch) restart(p *Packet) {
	w.gaps, w.recent[0] = 0, spanEnd{p.start(), float64(p.Size), float64(p.Size), p.Class}
}

func (w *spanWatch) extend(p *Packet, contested bool) {
	if w.contested++; !contested {
		w.contested = 0
	}
	last := spanEnd{p.start(), float64(p.Size), w.recent[w.gaps%len(w.recent)].total + float64(p.Size), p.Class}
	w.gaps++
	w.recent[w.gaps%len(w.recent)] = last
	for i, length := range spanLengths {
		if w.gaps < length || w.gaps%max(1, length/spanOverlap) != 0 {
			continue
		}
		first := w.recent[(w.gaps-length)%len(w.recent)]
		s := span{time: last.time - first.time, after: last.total - first.total, gaps: length, class: p.Class, contested: w.contested >= length}
		if s.before = s.after - last.size + first.size; first.class != p.Class {
			s.class = -1
		}
		w.samples[i].add(s)
	}
}
