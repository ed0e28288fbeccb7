package infer

import (
	"slices"

	"github.com/qoslab/qoslab/configs"
)

// Measure names what a queue limit counts.
type Measure struct {
	// Classes are those whose waiting packets count.
	Classes []int
	// Bytes says that it counts their bytes, the newcomer's included, and not their number.
	Bytes bool
}

// byteStep is the resolution of a limit in bytes.
const byteStep = 64

// occupancy is the contents of each class's queue.
type occupancy struct{ packets, bytes [configs.MaxClasses]int }

// occupancyAt returns what is left of the backlog at a time soon to come, less
// the packets next in line, which have moved on to the ring.
func (r *Router) occupancyAt(b *backlog, time float64) occupancy {
	rest := backlog{waiting: b.waiting, classes: b.classes}
	o := occupancy{bytes: b.bytes}
	ring := r.Scheduler.Ring
	for p := rest.next(); p != nil && (p.start() <= time || ring > 0); p = rest.next() {
		if p.start() > time {
			ring--
		}
		o.bytes[p.Class] -= p.Size
		rest.waiting[p.Class] = rest.waiting[p.Class][1:]
	}
	for class, queue := range rest.waiting[:b.classes] {
		o.packets[class] = len(queue)
	}
	return o
}

// level returns how full an arriving packet found the queue, in packets or in steps of bytes.
func (m Measure) level(o *occupancy, p *Packet) int {
	packets, bytes := 0, p.Size
	for _, class := range m.Classes {
		packets += o.packets[class]
		bytes += o.bytes[class]
	}
	if m.Bytes {
		return bytes / byteStep
	}
	return packets
}

// walkArrivals calls visit with each arriving packet and the occupancy that it
// found. A departure within the noise of the arrival is read in the way that
// fits the packet's fate, so that noise widens a limit's range and does not shift it.
func (r *Router) walkArrivals(visit func(b *backlog, p *Packet, found *occupancy)) error {
	margin := 2 * r.Noise.Spread
	var found occupancy
	return r.walk(watcher{linger: margin, arrive: func(b *backlog, p *Packet) {
		if p.Lost {
			found = r.occupancyAt(b, p.Sent-margin)
		} else {
			found = r.occupancyAt(b, p.Sent+margin)
		}
		visit(b, p, &found)
	}})
}

// peakWatch finds the length that a queue reached on fewOccasions.
type peakWatch struct {
	// peaks holds the greatest lengths of earlier occasions, in rising order.
	peaks   [fewOccasions]int
	current int
	seen    Tally
}

func (w *peakWatch) add(now float64, length int) {
	before := w.seen.Occasions
	if w.seen.add(now, now+longestOccasion); w.seen.Occasions > before {
		w.held()
	}
	w.current = max(w.current, length)
}

// held ends the present occasion, and returns the length so far.
func (w *peakWatch) held() int {
	w.peaks[0], w.current = max(w.peaks[0], w.current), 0
	slices.Sort(w.peaks[:])
	return w.peaks[0]
}
