package infer

import (
	"math"
	"math/rand/v2"
	"slices"
)

// Tally counts packets, and the separate occasions on which they came. One
// host stall can spoil many packets but only one occasion.
type Tally struct {
	Packets, Occasions int
	until              float64
}

// longestOccasion lets a backlog that never ends count as more than one.
const longestOccasion = 50e-3

// add counts a packet at the time now, whose occasion lasts to until.
func (t *Tally) add(now, until float64) {
	if t.Packets == 0 || now > t.until {
		t.Occasions++
		t.until = min(until, now+longestOccasion)
	}
	t.Packets++
}

// Of returns the tally's packets as a share of total.
func (t Tally) Of(total int) float64 { return float64(t.Packets) / float64(max(total, 1)) }

// sampleSize puts the error of a median near 1% of the spread.
const sampleSize = 1 << 14

// sample keeps a uniform, repeatable sample of a stream of any length.
type sample[Item any] struct {
	items  []Item
	seen   uint64
	random rand.PCG
}

func (s *sample[Item]) add(item Item) {
	s.seen++
	if len(s.items) < sampleSize {
		s.items = append(s.items, item)
	} else if i := s.random.Uint64() % s.seen; i < sampleSize {
		s.items[i] = item
	}
}

// quantile returns the value below which the given share of the items' values lie, or NaN for none.
func quantile[Item any](items []Item, share float64, value func(Item) float64) float64 {
	if len(items) == 0 {
		return math.NaN()
	}
	values := make([]float64, len(items))
	for i, item := range items {
		values[i] = value(item)
	}
	slices.Sort(values)
	return values[int(math.Round(share*float64(len(values)-1)))]
}

func median[Item any](items []Item, value func(Item) float64) float64 {
	return quantile(items, 0.5, value)
}

// those returns the items that keep accepts.
func those[Item any](items []Item, keep func(Item) bool) []Item {
	return slices.DeleteFunc(slices.Clone(items), func(item Item) bool { return !keep(item) })
}

// rememberedPackets, at 56 bytes each, spare a short run the reading of its files for every step.
const rememberedPackets = 1 << 18

// remembered returns a source that reads from memory after the first time, if the packets are few.
func remembered(source Source) Source {
	var kept []Packet
	tried, whole := false, false
	return func(visit func(Packet) error) error {
		switch {
		case whole:
			for _, p := range kept {
				if err := visit(p); err != nil {
					return err
				}
			}
			return nil
		case tried:
			return source(visit)
		}
		tried = true
		err := source(func(p Packet) error {
			if len(kept) <= rememberedPackets {
				kept = append(kept, p)
			}
			return visit(p)
		})
		if whole = err == nil && len(kept) <= rememberedPackets; !whole {
			kept = nil
		}
		return err
	}
}
