package gen

import (
	"errors"
	"io"
)

// lookahead is the packets drawn at a time for each side of a merge: enough to
// hide the cost of the call, and few enough to stay in the first-level cache.
const lookahead = 256

// merge interleaves sources by time, through a tree of pairs. The earlier source wins a tie.
func merge(sources []Source) Source {
	if len(sources) == 1 {
		return sources[0]
	}
	half := len(sources) / 2
	return &pair{left: lane{source: merge(sources[:half])}, right: lane{source: merge(sources[half:])}}
}

type pair struct{ left, right lane }

type lane struct {
	source Source
	// waiting is the part of buffer that has not been merged yet.
	waiting []Packet
	err     error
	buffer  [lookahead]Packet
}

// refill leaves the lane empty only if its source has ended or failed.
func (l *lane) refill() error {
	for len(l.waiting) == 0 && l.err == nil {
		var n int
		n, l.err = l.source.Read(l.buffer[:])
		l.waiting = l.buffer[:n]
	}
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

func (l *lane) copyTo(packets []Packet) int {
	n := copy(packets, l.waiting)
	l.waiting = l.waiting[n:]
	return n
}

func (p *pair) Read(packets []Packet) (int, error) {
	n := 0
	for n < len(packets) {
		err := errors.Join(p.left.refill(), p.right.refill())
		if err == nil && len(p.left.waiting)+len(p.right.waiting) == 0 {
			err = io.EOF
		}
		switch {
		case err != nil && n > 0:
			return n, nil
		case err != nil:
			return 0, err
		case len(p.left.waiting) == 0:
			n += p.right.copyTo(packets[n:])
		case len(p.right.waiting) == 0:
			n += p.left.copyTo(packets[n:])
		default:
			n += p.interleave(packets[n:])
		}
	}
	return n, nil
}

// interleave writes packets until they are full or a lane is empty.
func (p *pair) interleave(packets []Packet) int {
	left, right := p.left.waiting, p.right.waiting
	i, j := 0, 0
	for i < len(left) && j < len(right) && i+j < len(packets) {
		// The sign bit selects, because a branch on random times is mispredicted half the time.
		side := int(uint64(right[j].Time-left[i].Time) >> 63)
		heads := [2]*Packet{&left[i], &right[j]}
		packets[i+j] = *heads[side]
		i, j = i+1-side, j+side
	}
	p.left.waiting, p.right.waiting = left[i:], right[j:]
	return i + j
}
