package queue

// dice draws random numbers by hashing, so that a packet's draw does not depend
// on what happened to the packets before it.
type dice struct {
	seed       uint64
	bySequence bool
}

// The purposes of a draw, which keep one packet's draws independent.
const (
	forService = iota
	forPushout
	purposes
)

// roll returns a uniform number above 0 and below 1 for the packet that arrived as number order.
func (d dice) roll(p *Packet, order, purpose uint64) float64 {
	if d.bySequence {
		order = uint64(p.Class)<<32 | uint64(p.Sequence)
	}
	const goldenRatio = 0x9e3779b97f4a7c15
	return (float64(mix(d.seed+(order*purposes+purpose+1)*goldenRatio)>>12) + 0.5) / (1 << 52)
}

// mix is the output function of the SplitMix64 generator.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
