package record

import (
	"fmt"
	"math"
	"os"
)

// joinSpan is the range of sequence numbers joined at once. It bounds memory,
// and is large against a block so that few blocks are decoded twice.
const joinSpan = 1 << 17

// Join calls visit with every departure and its fate, in the order sent and in
// flat memory, however late or often a packet arrived. visit must not keep the
// slice. A nil received file makes every fate unknown.
//
// It returns the number of arrivals that match no departure: those whose
// sender's record was lost, and those that were never sent.
func Join(sent, received *File, visit func([]Packet) error) (unmatched uint64, err error) {
	j := joiner{received: &File{}}
	if j.departures.file, err = os.Open(sent.Path); err != nil {
		return 0, err
	}
	defer j.departures.file.Close()
	if received != nil {
		if sent.Run != 0 && received.Run != 0 && sent.Run != received.Run {
			return 0, fmt.Errorf("%s belongs to run %s, but %s to run %s", sent.Path, sent.Run, received.Path, received.Run)
		}
		if j.arrivals.file, err = os.Open(received.Path); err != nil {
			return 0, err
		}
		defer j.arrivals.file.Close()
		j.received = received
	}
	unknown := j.received.unknownRanges()
	for rest := sent.blocks; len(rest) > 0; {
		if rest, err = j.loadDepartures(rest); err != nil {
			return 0, fmt.Errorf("%s: %w", sent.Path, err)
		}
		if len(j.packets) == 0 {
			continue
		}
		if err := j.matchArrivals(); err != nil {
			return 0, fmt.Errorf("%s: %w", j.received.Path, err)
		}
		j.markUnknown(unknown)
		if err := visit(j.packets); err != nil {
			return 0, err
		}
	}
	return j.received.Records - min(j.matched, j.received.Records), nil
}

type joiner struct {
	received             *File
	departures, arrivals payloadReader
	// packets have consecutive sequence numbers.
	packets []Packet
	decoded []Arrival
	matched uint64
}

// loadDepartures decodes a stretch of consecutive blocks and returns the rest.
func (j *joiner) loadDepartures(blocks []blockRef) ([]blockRef, error) {
	j.packets = j.packets[:0]
	for ; len(blocks) > 0 && len(j.packets) < joinSpan; blocks = blocks[1:] {
		block := blocks[0]
		if block.kind != departureBlock {
			return nil, fmt.Errorf("byte %d: these are not a sender's records", block.payloadAt-headerSize)
		}
		if n := len(j.packets); n > 0 && block.minSeq != j.packets[n-1].Seq+1 {
			break
		}
		payload, err := j.departures.read(block)
		if err != nil {
			return nil, err
		}
		if j.packets, err = decodeDepartures(j.packets, block.header, payload); err != nil {
			return nil, err
		}
	}
	return blocks, nil
}

func (j *joiner) matchArrivals() error {
	first, count := j.packets[0].Seq, uint64(len(j.packets))
	for _, block := range j.received.blocks {
		if block.kind != arrivalBlock {
			return fmt.Errorf("byte %d: these are not a sink's records", block.payloadAt-headerSize)
		}
		if block.maxSeq < first || block.minSeq >= first+count {
			continue
		}
		payload, err := j.arrivals.read(block)
		if err != nil {
			return err
		}
		if j.decoded, err = decodeArrivals(j.decoded[:0], block.header, payload); err != nil {
			return err
		}
		for i := range j.decoded {
			if arrival := &j.decoded[i]; arrival.Seq-first < count {
				j.packets[arrival.Seq-first].add(arrival)
				j.matched++
			}
		}
	}
	return nil
}

func (p *Packet) add(a *Arrival) {
	if p.Copies == 0 {
		p.Arrived, p.DSCP, p.Reordered, p.SinkUserStamp = a.Time, a.DSCP, a.Reordered, a.UserStamp
	}
	if p.Copies < math.MaxUint8 {
		p.Copies++
	}
}

type seqRange struct{ first, last uint64 }

func (j *joiner) markUnknown(ranges []seqRange) {
	first := j.packets[0].Seq
	last := first + uint64(len(j.packets)) - 1
	for _, r := range ranges {
		for seq := max(r.first, first); seq <= min(r.last, last) && seq >= first; seq++ {
			j.packets[seq-first].Unknown = true
		}
	}
}

// unknownRanges bounds the packets whose arrival may be in a missing block.
// Packets overtake each other, so the bounds take in the neighbouring blocks.
func (f *File) unknownRanges() []seqRange {
	around := func(blocksBefore int) seqRange {
		r := seqRange{0, math.MaxUint64}
		if blocksBefore > 0 {
			r.first = f.blocks[blocksBefore-1].minSeq
		}
		if blocksBefore < len(f.blocks) {
			r.last = f.blocks[blocksBefore].maxSeq
		}
		return r
	}
	var ranges []seqRange
	for _, damage := range f.Damage {
		ranges = append(ranges, around(damage.blocksBefore))
	}
	if !f.Status.Final {
		ranges = append(ranges, around(len(f.blocks)))
	}
	return ranges
}
