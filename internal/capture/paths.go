package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
)

// maxPairs bounds the host pairs that are told apart. All further ones share the first entry.
const maxPairs = 1 << 18

// route is what the traffic between two hosts does with the two capture points.
type route uint8

const (
	// elsewhere traffic never shows in the egress capture: it ends at the router, or takes another way.
	elsewhere route = iota
	forward
	reverse
)

type hosts struct{ source, destination [16]byte }

// pair is the traffic from one host to another.
type pair struct {
	route route
	// seen counts the packets that came out. The other figures are of those that are not ambiguous.
	seen, matched, bytes int64
	// hopsLost sums the signs of the fall in TTL.
	hopsLost          int64
	quickest, slowest int64
	// lastEarlyMiss and firstLateMiss are the entry times of the packets that
	// may have come out before the egress capture began, or after it ended.
	lastEarlyMiss, firstLateMiss int64
}

// paths says which packets of the ingress capture are meant to reach the egress one.
type paths struct {
	index map[hosts]int32
	pairs []pair
	// from and to span the entry times for which both captures ran. They are set once the routes are.
	from, to int64
	// quickest and slowest are the extremes of the forward delays, with the clocks' offset.
	quickest, slowest int64
	// recent saves a look-up while packets of one pair follow each other.
	recent      hosts
	recentIndex int32
}

func newPair() pair {
	return pair{
		quickest: math.MaxInt64, slowest: math.MinInt64,
		lastEarlyMiss: math.MinInt64, firstLateMiss: math.MaxInt64,
	}
}

func (ps *paths) indexOf(frame *trace.Frame) int32 {
	key := hosts{frame.Source, frame.Destination}
	if key == ps.recent {
		return ps.recentIndex
	}
	index, found := ps.index[key]
	if !found && len(ps.pairs) < maxPairs {
		index = int32(len(ps.pairs))
		ps.index[key], ps.pairs = index, append(ps.pairs, newPair())
	}
	ps.recent, ps.recentIndex = key, index
	return index
}

// counts reports whether a packet belongs in the result.
func (ps *paths) counts(p *passage) bool {
	return p.role != ignored && ps.pairs[p.pair].route == forward && ps.spans(p.in) && !p.ambiguous
}

func (ps *paths) spans(in int64) bool { return ps.from <= in && in <= ps.to }

// bothRanAt reports whether a packet that came out at this time must have gone in while both captures ran.
func (ps *paths) bothRanAt(out int64) bool {
	return ps.from < ps.to && ps.from+ps.slowest <= out && out <= ps.to+ps.quickest
}

// isReverse reports whether a packet of the egress capture is on its way back to a sender.
func (ps *paths) isReverse(frame *trace.Frame) bool {
	back, found := ps.index[hosts{frame.Destination, frame.Source}]
	return found && ps.pairs[back].route == forward
}

func (im *importer) findPaths(ctx context.Context) error {
	ps := &paths{index: map[hosts]int32{}, pairs: []pair{newPair()}}
	im.paths = ps
	_, err := im.match(ctx, func(p *passage) error {
		switch pair := &ps.pairs[p.pair]; {
		case p.role == ignored:
		case p.copies > 0:
			pair.add(p)
		case p.ambiguous:
		case p.in+im.link.quickest < im.egress.first:
			pair.lastEarlyMiss = max(pair.lastEarlyMiss, p.in)
		case p.in+im.link.slowest > im.egress.last:
			pair.firstLateMiss = min(pair.firstLateMiss, p.in)
		}
		return nil
	})
	if err != nil {
		return err
	}
	ps.findRoutes()
	return im.findSpan()
}

func (pair *pair) add(p *passage) {
	if pair.seen++; p.ambiguous {
		return
	}
	pair.matched++
	pair.bytes += int64(p.size)
	pair.hopsLost += int64(cmp.Compare(p.inHops, p.outHops))
	pair.quickest, pair.slowest = min(pair.quickest, p.out-p.in), max(pair.slowest, p.out-p.in)
}

// findRoutes tells the directions apart without trusting the clocks. A router
// lowers the TTL; and across a bridge, replies seem quicker than requests by a round trip.
func (ps *paths) findRoutes() {
	for i := range ps.pairs {
		switch pair := &ps.pairs[i]; {
		case pair.hopsLost < 0:
			pair.route = reverse
		case pair.seen > 0:
			pair.route = forward
		}
	}
	for key, index := range ps.index {
		pair, back := &ps.pairs[index], ps.pairs[ps.index[hosts{key.destination, key.source}]]
		if pair.hopsLost == 0 && pair.matched > 0 && back.matched > 0 && pair.quickest < back.quickest {
			pair.route = reverse
		}
	}
}

// findSpan keeps the time in which a packet's absence from the egress capture means that it was lost.
func (im *importer) findSpan() error {
	ps := im.paths
	ps.from, ps.to, ps.quickest, ps.slowest = im.ingress.first, im.ingress.last, math.MaxInt64, math.MinInt64
	var bytes [reverse + 1]int64
	var seen int64
	for _, pair := range ps.pairs {
		if bytes[pair.route] += pair.bytes; pair.route == forward {
			seen += pair.seen
			ps.from, ps.to = max(ps.from, pair.lastEarlyMiss+1), min(ps.to, pair.firstLateMiss-1)
			ps.quickest, ps.slowest = min(ps.quickest, pair.quickest), max(ps.slowest, pair.slowest)
		}
	}
	switch {
	case bytes[forward] == 0 && bytes[reverse] > 0:
		return errors.New("the packets pass the egress capture first: swap --ingress and --egress")
	case bytes[forward] == 0 && seen > 0:
		return errors.New("the packets cannot be told apart: their lengths, IP identifications and captured payloads repeat; " +
			"capture with a snap length of 128 or more, and send packets that carry a counter")
	case bytes[forward] == 0:
		return errors.New("no packet that passes the filter is in both captures")
	case ps.from > ps.to:
		return errors.New("the captures overlap too briefly to tell a lost packet from one that came out after the end")
	case im.Clocks == SameClock && ps.slowest < 0:
		return fmt.Errorf("every packet comes out at least %s before it goes in: swap --ingress and --egress, or drop --clocks same",
			present.Seconds(float64(-ps.slowest)/1e9))
	case bytes[reverse] > bytes[forward]:
		im.note("More bytes go from the egress to the ingress than the other way. If those are the ones to measure, swap the captures.")
	}
	return nil
}
