// Package timeline turns run directories into one stream of packets on one
// clock, each with its measured wait and its wait in an ideal router.
package timeline

import "time"

// Fate tells what became of a packet.
type Fate uint8

// The fates of a packet.
const (
	Delivered Fate = iota
	// Missing packets left the sender and are not in the sink's records. The
	// network lost them, or the sink's host had no room: see Timeline.SinkDrops.
	Missing
	// SendError packets were refused by the sender's own host.
	SendError
	// Unknown packets were sent while the sink's records are damaged or absent.
	// They took their place in the queue, but count towards neither loss nor waits.
	Unknown
)

func (f Fate) String() string {
	return [...]string{"delivered", "missing", "send_error", "unknown"}[f]
}

// Packet is one packet of the traffic. Probes are not traffic.
type Packet struct {
	// Seq is the sender's number, unique within one run.
	Seq uint64
	// Planned, Sent and Arrived count from Timeline.Start, on one clock.
	// Arrived and Wait are zero unless Fate is Delivered.
	Planned, Sent, Arrived time.Duration
	// Wait is the one-way delay less the base delay for the packet's size, so
	// Sent + Wait is when the link took it. Noise can make it negative.
	Wait time.Duration
	// ReplayWait is the wait in the ideal router, if ReplayDelivered.
	ReplayWait time.Duration
	// ReplayLinkTime is how long it then held that router's link.
	ReplayLinkTime time.Duration
	Session        uint32
	// Size is the IP packet's length in bytes.
	Size uint16
	// Class indexes Timeline.Scenario.Classes, and Run indexes Timeline.Runs.
	Class, Run uint8
	Fate       Fate
	// ReplayDelivered is false if the ideal router dropped the packet, or it was never sent.
	ReplayDelivered bool
	// DSCP is the code point that the first copy arrived with.
	DSCP uint8
	// Copies is how often the packet arrived, up to 255.
	Copies uint8
	// Reordered says that a later packet of the same class came first.
	Reordered bool
	// SenderUserStamp and SinkUserStamp mark times that were read in user space.
	SenderUserStamp, SinkUserStamp bool
	// ClockUncertain marks a packet that arrived so near a clock step that its
	// Arrived and Wait may be wrong by the step.
	ClockUncertain bool
}

// Timed reports whether the packet's Arrived, Wait and Delay can be used.
func (p *Packet) Timed() bool { return p.Fate == Delivered && !p.ClockUncertain }

// Delay returns the one-way delay of a delivered packet.
func (p *Packet) Delay() time.Duration { return p.Arrived - p.Sent }
