package configs

import (
	"cmp"
	"slices"
	"strconv"
	"time"
)

const (
	defaultDuration = 20 * time.Second
	// defaultMTU is a jumbo frame, which hardly clips exponential sizes.
	defaultMTU = 9000
	firstPort  = 63000
	// defaultPoliceTime is the traffic that a policer's bucket holds, in seconds at its rate.
	defaultPoliceTime = 0.01
)

// WithDefaults returns a deep copy with a default in each field that needs a
// value and has none. Seed and Router.Overhead stay as they are, since zero is
// valid for both; only a file that omits them gets 1 and DefaultOverhead.
func (s *Scenario) WithDefaults() *Scenario {
	filled := s.clone()
	filled.fillDefaults()
	return filled
}

func (s *Scenario) clone() *Scenario {
	copied := *s
	copied.Classes, copied.Joint = slices.Clone(s.Classes), slices.Clone(s.Joint)
	for i := range copied.Joint {
		copied.Joint[i].Counts = slices.Clone(copied.Joint[i].Counts)
	}
	for i := range copied.Classes {
		c := &copied.Classes[i]
		c.Size.Values = slices.Clone(c.Size.Values)
		c.Traffic.Length.Values = slices.Clone(c.Traffic.Length.Values)
		c.Traffic.PacketWeights = slices.Clone(c.Traffic.PacketWeights)
		c.Expect = Expect{cloneBound(c.Expect.Wait), cloneBound(c.Expect.Jitter), cloneBound(c.Expect.Loss), slices.Clone(c.Expect.Quantiles)}
	}
	return &copied
}

func cloneBound[T time.Duration | float64](bound *T) *T {
	if bound == nil {
		return nil
	}
	return new(*bound)
}

func (s *Scenario) fillDefaults() {
	s.Version = cmp.Or(s.Version, Version)
	s.Name = cmp.Or(s.Name, "scenario")
	s.Duration = cmp.Or(s.Duration, defaultDuration)
	r := &s.Router
	r.Scheduler, r.Match, r.Service = cmp.Or(r.Scheduler, Priority), cmp.Or(r.Match, MatchPort), cmp.Or(r.Service, ServiceBySize)
	r.MTU = cmp.Or(r.MTU, defaultMTU)
	for i := range s.Classes {
		c := &s.Classes[i]
		c.Name = cmp.Or(c.Name, "class"+strconv.Itoa(i+1))
		for port := uint16(firstPort + i); c.Port == 0; port++ {
			if !slices.ContainsFunc(s.Classes, func(other Class) bool { return other.Port == port }) {
				c.Port = port
			}
		}
		if r.Scheduler == WRR {
			c.Weight = cmp.Or(c.Weight, 1)
		}
		if c.Size.Dist == "" && c.Size.Mean != 0 {
			c.Size.Dist = Fixed
		}
		if c.Police > 0 {
			c.PoliceBurst = cmp.Or(c.PoliceBurst, max(int(min(c.Police/8*defaultPoliceTime, maxBucket)), r.MTU+r.Overhead))
		}
		s.fillTrafficDefaults(i)
	}
}

func (s *Scenario) fillTrafficDefaults(class int) {
	t := &s.Classes[class].Traffic
	switch t.Model {
	case SelfSimilar:
		t.MinSession = cmp.Or(t.MinSession, time.Second)
	case Trace:
		t.Trace.TimeScale = cmp.Or(t.Trace.TimeScale, 1)
	case Sessions:
		if len(t.PacketWeights) == 0 {
			t.PacketWeights = []float64{1}
		}
	}
	if !t.slotted() {
		return
	}
	if t.Length.Dist == "" && t.Length.Mean != 0 {
		t.Length.Dist = Fixed
	}
	if t.Inlets > 0 {
		t.Starts = cmp.Or(t.Starts, InletStarts)
	}
	t.Starts = cmp.Or(t.Starts, PoissonStarts)
	switch {
	case t.Starts == JointStarts && t.Model == Batches:
		t.Load = s.jointMean(class)
	case t.Starts == JointStarts:
		t.SessionRate = s.jointMean(class) / s.Slot(class)
	}
}

func (t *Traffic) slotted() bool {
	return t.Model == Trains || t.Model == Sessions || t.Model == Batches
}

func (s *Scenario) jointMean(class int) float64 {
	var sum, total float64
	for _, row := range s.Joint {
		if class < len(row.Counts) {
			sum += row.Weight * float64(row.Counts[class])
		}
		total += row.Weight
	}
	if sum == 0 {
		return 0
	}
	return sum / total
}
