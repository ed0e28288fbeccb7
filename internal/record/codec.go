package record

import (
	"encoding/binary"
	"errors"
)

// A departure is a flag byte, then varints: the size and the session if they
// differ from the class's last, the planned time as a change, and the lateness
// as a change. Sequence numbers are implied by the position in the block.
const (
	classMask     = 0x07
	flagProbe     = 0x08
	flagFailed    = 0x10
	flagUserStamp = 0x20
	flagSize      = 0x40
	flagSession   = 0x80
)

// An arrival is a byte with the DSCP and two flags, then the sequence number
// and the time as varint changes.
const (
	dscpMask             = 0x3f
	flagReordered        = 0x40
	flagArrivalUserStamp = 0x80
)

var errMalformed = errors.New("a block's checksum is right but its records are malformed")

// deltas holds the values that the next record is written against. It starts
// from zero in every block, so that each block can be read alone.
type deltas struct {
	seq        uint64
	time, late int64
	size       [classMask + 1]uint16
	session    [classMask + 1]uint32
}

func bit(set bool, flag byte) byte {
	if set {
		return flag
	}
	return 0
}

func (last *deltas) appendDeparture(out []byte, d *Departure) []byte {
	class := d.Class & classMask
	newSize, newSession := d.Size != last.size[class], d.Session != last.session[class]
	out = append(out, class|bit(d.Probe, flagProbe)|bit(d.Failed, flagFailed)|
		bit(d.UserStamp, flagUserStamp)|bit(newSize, flagSize)|bit(newSession, flagSession))
	if newSize {
		out = binary.AppendVarint(out, int64(d.Size))
	}
	if newSession {
		out = binary.AppendVarint(out, int64(int32(d.Session-last.session[class])))
	}
	late := d.Sent - d.Planned
	out = binary.AppendVarint(out, d.Planned-last.time)
	out = binary.AppendVarint(out, late-last.late)
	last.time, last.late, last.size[class], last.session[class] = d.Planned, late, d.Size, d.Session
	return out
}

func (last *deltas) appendArrival(out []byte, a *Arrival) []byte {
	out = append(out, a.DSCP&dscpMask|bit(a.Reordered, flagReordered)|bit(a.UserStamp, flagArrivalUserStamp))
	out = binary.AppendVarint(out, int64(a.Seq-last.seq))
	out = binary.AppendVarint(out, a.Time-last.time)
	last.seq, last.time = a.Seq, a.Time
	return out
}

// cursor walks a payload. After an overrun it returns zeros and stays bad.
type cursor struct {
	rest []byte
	bad  bool
}

func (c *cursor) flags() byte {
	if len(c.rest) == 0 {
		c.bad = true
		return 0
	}
	flags := c.rest[0]
	c.rest = c.rest[1:]
	return flags
}

func (c *cursor) varint() int64 {
	value, width := binary.Varint(c.rest)
	if width <= 0 {
		c.bad = true
		return 0
	}
	c.rest = c.rest[width:]
	return value
}

func (c *cursor) end() error {
	if c.bad || len(c.rest) > 0 {
		return errMalformed
	}
	return nil
}

func decodeDepartures(out []Packet, h header, payload []byte) ([]Packet, error) {
	var last deltas
	in := cursor{rest: payload}
	for i := range uint64(h.count) {
		flags := in.flags()
		class := flags & classMask
		if flags&flagSize != 0 {
			last.size[class] = uint16(in.varint())
		}
		if flags&flagSession != 0 {
			last.session[class] += uint32(in.varint())
		}
		last.time += in.varint()
		last.late += in.varint()
		out = append(out, Packet{Departure: Departure{
			Seq: h.minSeq + i, Planned: last.time, Sent: last.time + last.late,
			Session: last.session[class], Size: last.size[class], Class: class,
			Probe: flags&flagProbe != 0, Failed: flags&flagFailed != 0, UserStamp: flags&flagUserStamp != 0,
		}})
	}
	return out, in.end()
}

func decodeArrivals(out []Arrival, h header, payload []byte) ([]Arrival, error) {
	var last deltas
	in := cursor{rest: payload}
	for range h.count {
		flags := in.flags()
		last.seq += uint64(in.varint())
		last.time += in.varint()
		out = append(out, Arrival{
			Seq: last.seq, Time: last.time, DSCP: flags & dscpMask,
			Reordered: flags&flagReordered != 0, UserStamp: flags&flagArrivalUserStamp != 0,
		})
	}
	return out, in.end()
}
