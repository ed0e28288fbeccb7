package device

import "slices"

// Probe is all that a scenario decides about a class's UDP packets.
type Probe struct {
	Port uint16
	DSCP uint8
	IPv6 bool
}

// Match is a condition of a classifier.
type Match func(Probe) bool

// Always matches every probe.
func Always(Probe) bool { return true }

// Never stands for a condition that no probe meets, or that is not understood.
func Never(Probe) bool { return false }

// All matches when each condition does.
func All(conditions ...Match) Match {
	return func(p Probe) bool { return !slices.ContainsFunc(conditions, func(m Match) bool { return !m(p) }) }
}

// Any matches when one of the conditions does.
func Any(conditions ...Match) Match {
	return func(p Probe) bool { return slices.ContainsFunc(conditions, func(m Match) bool { return m(p) }) }
}

// Not turns a condition around.
func Not(condition Match) Match { return func(p Probe) bool { return !condition(p) } }

// Family matches the probes of IPv6, or else those of IPv4.
func Family(ipv6 bool) Match { return func(p Probe) bool { return p.IPv6 == ipv6 } }

// PortRange matches the destination ports from low to high.
func PortRange(low, high int) Match {
	return func(p Probe) bool { return int(p.Port) >= low && int(p.Port) <= high }
}

// DSCPBits matches the code points that have value in the bits of mask.
func DSCPBits(value, mask uint8) Match {
	return func(p Probe) bool { return p.DSCP&mask == value&mask }
}

// The masks of DSCPBits for a whole code point, and for the old IP precedence.
const (
	WholeDSCP      = 0b111111
	PrecedenceBits = 0b111000
)
