package trace

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/qoslab/qoslab/internal/present"
)

// sortWindow is the number of places by which a packet may be late in the file.
const sortWindow = 1 << 14

// sorter puts slightly unordered packets in order of time. It reads two
// windows, sorts them if need be, and hands out the first.
type sorter struct {
	decoder decoder
	untimed func(*Packet)

	held []Packet
	// held[cursor:ready] may be handed out.
	cursor, ready int
	// floor is the time of the last packet released, and latest the highest seen.
	floor, latest int64
	ended         bool
	unordered     int64
}

func (s *sorter) next() (*Packet, error) {
	if s.cursor == s.ready {
		if err := s.refill(); err != nil {
			return nil, err
		}
	}
	s.cursor++
	return &s.held[s.cursor-1], nil
}

func (s *sorter) refill() error {
	if s.held == nil {
		s.floor, s.latest = noTime, noTime
	}
	s.held = s.held[:copy(s.held, s.held[s.ready:])]
	s.cursor, s.ready = 0, 0
	unorderedBefore := s.unordered
	for !s.ended && len(s.held) < 2*sortWindow {
		if err := s.readOne(); err != nil {
			return err
		}
	}
	if len(s.held) == 0 {
		return io.EOF
	}
	if s.unordered > unorderedBefore {
		slices.SortStableFunc(s.held, func(a, b Packet) int { return cmp.Compare(a.Time, b.Time) })
	}
	s.ready = sortWindow
	if s.ended {
		s.ready = len(s.held)
	}
	s.floor = s.held[s.ready-1].Time
	return nil
}

func (s *sorter) readOne() error {
	s.held = append(s.held, Packet{})
	packet := &s.held[len(s.held)-1]
	err := s.decoder.next(packet)
	switch {
	case err != nil:
		s.held = s.held[:len(s.held)-1]
		if s.ended = errors.Is(err, io.EOF); !s.ended {
			return fmt.Errorf("%s: %w", s.decoder.position(), err)
		}
	case packet.Time == noTime:
		s.untimed(packet)
		s.held = s.held[:len(s.held)-1]
	case packet.Time < s.floor:
		return fmt.Errorf("%s: %w", s.decoder.position(), farOutOfOrder(s.latest-packet.Time))
	case packet.Time < s.latest:
		s.unordered++
	default:
		s.latest = packet.Time
	}
	return nil
}

func farOutOfOrder(back int64) error {
	return fmt.Errorf("the time goes back by %s, past more than %s packets: sort the file first (reordercap sorts a capture)",
		present.Seconds(float64(back)/1e9), present.Count(sortWindow))
}
