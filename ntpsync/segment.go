package ntpsync

import (
	"math"
	"sort"
	"time"
)

// knot is the offset at a client time.
type knot struct{ at, offset int64 }

// segment is the offset over a stretch without steps: straight between its
// knots, of which it has at least one, and following the drift beyond them.
type segment []knot

// piece returns the line that holds just before the knot at index next.
func (s segment) piece(next int, drift float64) (start knot, slope float64) {
	if next == 0 {
		return s[0], drift
	}
	start = s[next-1]
	if next == len(s) {
		return start, drift
	}
	return start, float64(s[next].offset-start.offset) / float64(s[next].at-start.at)
}

func (s segment) offset(clientNs int64, drift float64) int64 {
	start, slope := s.piece(sort.Search(len(s), func(i int) bool { return s[i].at > clientNs }), drift)
	return start.offset + round(slope*float64(clientNs-start.at))
}

func (s segment) toClient(serverNs int64, drift float64) int64 {
	start, slope := s.piece(sort.Search(len(s), func(i int) bool { return s[i].at+s[i].offset > serverNs }), drift)
	elapsed := serverNs - start.offset - start.at
	return start.at + elapsed - round(float64(elapsed)*slope/(1+slope))
}

// bound rounds up, and stops short of where sums of bounds would overflow.
func bound(ns float64) time.Duration { return time.Duration(math.Ceil(min(ns, math.MaxInt64/8))) }

func round(ns float64) int64 { return int64(math.Round(ns)) }
