package configs

import "math"

// SizeWeights returns the IP sizes that a class really sends, with
// probabilities that sum to 1. An exponential size is rounded to a byte and
// clipped to MinSize and the MTU. A trace has none.
func (s *Scenario) SizeWeights(class int) []Weighted {
	c := s.Classes[class]
	switch {
	case c.Traffic.Model == Trace:
		return nil
	case c.Size.Dist == Mix:
		return normalized(c.Size.Values)
	case c.Size.Dist != Exponential:
		return []Weighted{{int(c.Size.Mean), 1}}
	}
	weights := make([]Weighted, 0, s.Router.MTU)
	remaining, above, step := 1.0, math.Exp(-(MinSize+0.5)/c.Size.Mean), math.Exp(-1/c.Size.Mean)
	for size := MinSize; size < s.Router.MTU; size++ {
		weights = append(weights, Weighted{size, remaining - above})
		remaining, above = above, above*step
	}
	return append(weights, Weighted{s.Router.MTU, remaining})
}

// SizeMoments returns the mean and variance of SizeWeights, in bytes. Both are zero for a trace.
func (s *Scenario) SizeMoments(class int) (mean, variance float64) {
	return moments(s.SizeWeights(class))
}

func normalized(values []Weighted) []Weighted {
	total := 0.0
	for _, v := range values {
		total += v.Weight
	}
	var shares []Weighted
	for _, v := range values {
		if v.Weight > 0 {
			shares = append(shares, Weighted{v.Value, v.Weight / total})
		}
	}
	return shares
}

func moments(shares []Weighted) (mean, variance float64) {
	for _, v := range shares {
		mean += v.Weight * float64(v.Value)
	}
	for _, v := range shares {
		variance += v.Weight * (float64(v.Value) - mean) * (float64(v.Value) - mean)
	}
	return mean, variance
}

// Slot returns the seconds that a packet of the class's mean size holds the link.
func (s *Scenario) Slot(class int) float64 {
	mean, _ := s.SizeMoments(class)
	return s.Router.LinkTime(mean)
}

// StartsPerSlot returns the mean number of sessions that start in a slot, or of Batches' packets in one.
func (s *Scenario) StartsPerSlot(class int) float64 {
	t := s.Classes[class].Traffic
	if t.Model == Batches {
		return t.Load
	}
	return t.SessionRate * s.Slot(class)
}

// PacketRate returns the class's long-run packets per second. It is zero for a
// trace, whose rate only the file knows.
func (s *Scenario) PacketRate(class int) float64 {
	switch t := s.Classes[class].Traffic; t.Model {
	case SelfSimilar:
		return t.SessionRate * t.MeanSession() * t.PacketRate
	case Trains, Sessions:
		slots, _ := t.Length.Moments()
		return t.SessionRate * slots * t.packetsPerSlot()
	case Batches:
		return t.Load / s.Slot(class)
	case Bursts:
		return float64(t.BurstPackets) / t.Period.Seconds()
	case Poisson, Constant:
		return t.PacketRate
	}
	return 0
}

func (t Traffic) packetsPerSlot() float64 {
	if t.Model != Sessions || len(t.PacketWeights) == 0 {
		return 1
	}
	var sum, total float64
	for i, weight := range t.PacketWeights {
		sum, total = sum+float64(i+1)*weight, total+weight
	}
	return sum / total
}

// Load returns the share of the link's time that the class asks for, with the
// repeated tries of geometric service. It is zero for a trace.
func (s *Scenario) Load(class int) float64 {
	load := s.PacketRate(class) * s.Slot(class)
	if s.Router.Service == ServiceGeometric {
		return load / s.Router.ServiceProb
	}
	return load
}

// TotalLoad returns the sum of Load over the classes.
func (s *Scenario) TotalLoad() float64 {
	total := 0.0
	for class := range s.Classes {
		total += s.Load(class)
	}
	return total
}

// MeanSession returns the mean seconds of a SelfSimilar session, which is Pareto with shape 3 - 2H.
func (t Traffic) MeanSession() float64 {
	shape := 3 - 2*t.Hurst
	return t.MinSession.Seconds() * shape / (shape - 1)
}
