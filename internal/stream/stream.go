// Package stream defines the packet stream that the traffic sources produce
// and the sender, the simulator and the exporters consume.
package stream

import "time"

// Packet is one packet of a schedule.
type Packet struct {
	// Time counts from the start of the traffic.
	Time time.Duration
	// Session numbers the packet's session within its class from 1. Zero is none.
	Session uint32
	// Size is the IP packet's length in bytes.
	Size uint16
	// Class indexes the scenario's classes.
	Class uint8
}

// Source yields packets in order of time, and of class within one instant.
type Source interface {
	// Read fills packets and returns how many it wrote. At the end of the
	// stream it returns 0 and io.EOF.
	Read(packets []Packet) (int, error)
}
