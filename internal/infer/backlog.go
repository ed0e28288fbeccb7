package infer

import (
	"errors"
	"math"
	"slices"
	"sort"

	"github.com/qoslab/qoslab/configs"
)

// maxWaiting bounds the memory of a backlog to about 100 MB.
const maxWaiting = 1 << 20

// ErrBacklog is returned when the router seems to hold more packets than can be followed.
var ErrBacklog = errors.New("over a million packets seem to wait in the router at once: check the clocks, or lower the load")

// backlog is the router's contents at one moment: the packets that have been
// sent, will be delivered, and have not yet started on the link.
type backlog struct {
	// waiting holds each class's packets in the order in which they will leave.
	waiting [configs.MaxClasses][]Packet
	bytes   [configs.MaxClasses]int
	classes int
	packets int
	// last is the latest departure, and lastQueued the latest that had waited.
	last, lastQueued Packet
	// linkFree is when the link will have finished the packets that have left.
	linkFree float64
}

// watcher hears of a packet just before it joins the backlog, and just before
// it leaves. Lost packets arrive but never join. Either function may be nil.
type watcher struct {
	arrive, depart func(*backlog, *Packet)
	// linger keeps packets in the backlog for this long after their start.
	linger float64
}

// walk replays the run to w. After an Unknown packet the backlog is in doubt,
// so w hears nothing until a packet has found the router idle.
func (r *Router) walk(w watcher) error {
	never := Packet{Sent: math.Inf(-1)}
	b := &backlog{classes: r.options.Classes, last: never, lastQueued: never, linkFree: never.Sent}
	blind := false
	departUntil := func(now float64) {
		for p := b.next(); p != nil && p.start()+w.linger <= now; p = b.next() {
			if w.depart != nil && !blind {
				w.depart(b, p)
			}
			b.remove(p, r)
		}
	}
	var p Packet
	err := r.source(func(sent Packet) error {
		p = sent
		p.Wait -= r.Noise.Offset(p.Size)
		departUntil(p.Sent)
		if blind = p.Unknown || blind && (b.packets > 0 || p.Lost || r.waited(&p)); !blind && w.arrive != nil {
			w.arrive(b, &p)
		}
		if p.Lost || p.Unknown {
			return nil
		}
		return b.add(&p)
	})
	departUntil(math.Inf(1))
	return err
}

// next returns the packet that leaves next, or nil.
func (b *backlog) next() *Packet {
	var first *Packet
	for _, queue := range b.waiting[:b.classes] {
		if len(queue) > 0 && (first == nil || queue[0].Arrived < first.Arrived) {
			first = &queue[0]
		}
	}
	return first
}

func (b *backlog) add(p *Packet) error {
	if b.packets == maxWaiting {
		return ErrBacklog
	}
	queue := b.waiting[p.Class]
	b.waiting[p.Class] = slices.Insert(queue, leavingBy(queue, p.Arrived), *p)
	b.bytes[p.Class] += p.Size
	b.packets++
	return nil
}

// remove takes out p, which next returned.
func (b *backlog) remove(p *Packet, r *Router) {
	b.last = *p
	if r.waited(p) {
		b.lastQueued = *p
	}
	b.linkFree = max(b.linkFree, p.start()+r.Link.Time(float64(p.Size)))
	b.bytes[p.Class] -= p.Size
	b.packets--
	if queue := b.waiting[p.Class]; len(queue) == 1 {
		b.waiting[p.Class] = queue[:0] // keeps the array, so that light traffic allocates nothing
	} else {
		b.waiting[p.Class] = queue[1:]
	}
}

// holdsOthers reports whether a packet besides p, which is leaving, has waited since the given time.
func (b *backlog) holdsOthers(p *Packet, since float64) bool {
	for class, queue := range b.waiting[:b.classes] {
		if class == p.Class {
			queue = queue[1:]
		}
		if len(queue) > 0 && queue[0].Sent <= since {
			return true
		}
	}
	return false
}

// drainedAt returns when all that waits now, and p, will have started.
func (b *backlog) drainedAt(p *Packet) float64 {
	end := p.Sent
	if !p.Lost {
		end = p.start()
	}
	for _, queue := range b.waiting[:b.classes] {
		if len(queue) > 0 {
			end = max(end, queue[len(queue)-1].start())
		}
	}
	return end
}

// leavingBy counts the queue's packets that reach the sink no later than arrived.
func leavingBy(queue []Packet, arrived float64) int {
	if len(queue) == 0 || queue[len(queue)-1].Arrived <= arrived {
		return len(queue)
	}
	return sort.Search(len(queue), func(i int) bool { return queue[i].Arrived > arrived })
}

// startedBy counts the queue's packets that the link has taken by the given time.
func startedBy(queue []Packet, time float64) int {
	n := 0
	for n < len(queue) && queue[n].start() <= time {
		n++
	}
	return n
}
