// Package record reads and writes the per-packet record files of a run, and
// joins the sender's file with the sink's.
//
// A file is a sequence of checksummed blocks that is only ever appended to,
// so a killed run keeps what it wrote and a damaged block costs only itself.
// All times are nanoseconds since the Unix epoch, on the writer's clock.
package record

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"strconv"
)

// RunID tells one run's packets and files from another's.
type RunID uint64

// NewRunID draws a random id.
func NewRunID() RunID {
	var raw [8]byte
	_, _ = rand.Read(raw[:]) // crypto/rand.Read never fails
	return RunID(binary.BigEndian.Uint64(raw[:]))
}

func (id RunID) String() string { return fmt.Sprintf("%016x", uint64(id)) }

// Suffix ends the name of every record file.
const Suffix = ".qrec"

// FileName is what a sink calls its file of the run.
func (id RunID) FileName() string { return id.String() + Suffix }

// MarshalText writes the id as 16 hexadecimal digits.
func (id RunID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (id *RunID) UnmarshalText(text []byte) error {
	value, err := strconv.ParseUint(string(text), 16, 64)
	if err != nil {
		return fmt.Errorf("%q is not a run id, which is 16 hexadecimal digits", text)
	}
	*id = RunID(value)
	return nil
}

// Departure is the sender's record of one packet.
type Departure struct {
	// Seq counts the run's packets from zero in the order sent, across all classes.
	Seq uint64
	// Planned is when the schedule wanted the packet to leave, and Sent when it did.
	Planned, Sent int64
	Session       uint32
	// Size is the IP packet's length in bytes.
	Size  uint16
	Class uint8
	// Probe marks a sparse packet that measures the idle path. It is not traffic.
	Probe bool
	// Failed marks a packet that the sender's own host refused, so it never left.
	Failed bool
	// UserStamp says that Sent was read in user space for want of a kernel stamp.
	UserStamp bool
}

// Arrival is the sink's record of one datagram.
type Arrival struct {
	Seq  uint64
	Time int64
	DSCP uint8
	// Reordered says that a later packet of the same class came first (RFC 4737).
	Reordered bool
	// UserStamp says that Time was read in user space for want of a kernel stamp.
	UserStamp bool
}

// Packet is a departure with its fate.
type Packet struct {
	Departure
	// Arrived is the first copy's time on the sink's clock.
	Arrived int64
	// Copies is how often the packet arrived, up to 255.
	Copies uint8
	// DSCP, Reordered and SinkUserStamp come from the first copy.
	DSCP          uint8
	Reordered     bool
	SinkUserStamp bool
	// Unknown says that the sink's records are damaged or cut short around this
	// packet. It was sent and took its place in the queue, but must not count
	// towards loss, whether it was seen or not.
	Unknown bool
}
