package gen

import (
	"errors"
	"io"
)

// lookahead is the packets drawn at a time for each class: enough to hide the
// cost of the call, and few enough to stay in the first-level cache.
const lookahead = 256

// merged interleaves the classes by time. The earlier class wins a tie.
type merged struct {
	sources []Source
	// lanes holds the classes that have not ended, in their order.
	lanes []lane
	err   error
}

type lane struct {
	source Source
	buffer []Packet
	next   int
}

func (m *merged) add(source Source) {
	m.sources = append(m.sources, source)
	m.lanes = append(m.lanes, lane{source: source, buffer: make([]Packet, 0, lookahead)})
}

func (m *merged) Read(packets []Packet) (int, error) {
	n := 0
	for n < len(packets) && m.refill() {
		n += m.interleave(packets[n:])
	}
	if n > 0 {
		return n, nil
	}
	return 0, m.err
}

// refill gives every lane a packet or removes it, and reports whether there is more to merge.
func (m *merged) refill() bool {
	for i := 0; i < len(m.lanes) && m.err == nil; {
		l := &m.lanes[i]
		if l.next < len(l.buffer) {
			i++
			continue
		}
		n, err := l.source.Read(l.buffer[:lookahead])
		l.buffer, l.next = l.buffer[:n], 0
		if !errors.Is(err, io.EOF) {
			m.err = err
		} else if n == 0 {
			m.lanes = append(m.lanes[:i], m.lanes[i+1:]...)
		}
	}
	if len(m.lanes) == 0 {
		m.err = io.EOF
	}
	return m.err == nil
}

// interleave writes packets until they are full or a lane is empty.
func (m *merged) interleave(packets []Packet) int {
	lanes := m.lanes
	if only := &lanes[0]; len(lanes) == 1 {
		n := copy(packets, only.buffer[only.next:])
		only.next += n
		return n
	}
	for n := range packets {
		first, earliest := 0, lanes[0].buffer[lanes[0].next].Time
		for i := 1; i < len(lanes); i++ {
			t := lanes[i].buffer[lanes[i].next].Time
			// The sign bit selects, because a branch on random times is mispredicted half the time.
			first += (i - first) & int((t-earliest)>>63)
			earliest = min(earliest, t)
		}
		l := &lanes[first]
		packets[n] = l.buffer[l.next]
		if l.next++; l.next == len(l.buffer) {
			return n + 1
		}
	}
	return len(packets)
}

// Close releases the trace files.
func (m *merged) Close() error {
	var errs []error
	for _, source := range m.sources {
		if closer, ok := source.(io.Closer); ok {
			errs = append(errs, closer.Close())
		}
	}
	return errors.Join(errs...)
}

// Warnings returns what was amiss in the traces, as far as they have been read.
func (m *merged) Warnings() []string {
	var warnings []string
	for _, source := range m.sources {
		if trace, ok := source.(interface{ Warnings() []string }); ok {
			warnings = append(warnings, trace.Warnings()...)
		}
	}
	return warnings
}
