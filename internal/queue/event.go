package queue

// Packet is one packet offered to the router.
type Packet struct {
	// Time is the arrival in nanoseconds.
	Time int64
	// Tag is the caller's own, and comes back in the packet's Event.
	Tag uint64
	// Sequence numbers the packet within its class. See Options.DrawBySequence.
	Sequence uint32
	// Size is the IP packet's length in bytes.
	Size uint16
	// Class indexes the scenario's classes.
	Class uint8
}

// Fate is what the router did with a packet.
type Fate uint8

// The fates. All but Sent are drops.
const (
	// Sent packets started on the link.
	Sent Fate = iota
	// TailDropped packets found their queue or the shared buffer full.
	TailDropped
	// Policed packets exceeded their class's policer.
	Policed
	// PushedOut packets were waiting when another took their place.
	PushedOut
)

// Event reports the fate of one packet.
type Event struct {
	Packet
	// At is when the packet started on the link or was dropped, in nanoseconds.
	At int64
	// LinkTime is the nanoseconds that the link charged for a Sent packet.
	LinkTime float64
	Fate     Fate
}

// Wait returns the nanoseconds that the packet spent waiting.
func (e *Event) Wait() int64 { return e.At - e.Time }
