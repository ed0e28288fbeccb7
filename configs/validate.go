package configs

import (
	"math"
	"slices"

	"github.com/qoslab/qoslab/internal/units"
)

// roundingSlack lets a sum of shares that was meant to be 1 exceed it by rounding.
const roundingSlack = 1e-9

// Validate reports the first thing wrong with the scenario, once its defaults
// are filled in. It ignores fields that the chosen models do not use, and opens no file.
func (s *Scenario) Validate() error {
	filled := s.WithDefaults()
	if err := filled.check(); err != nil {
		return asFault(err).nameClass(filled.Classes)
	}
	return nil
}

func (s *Scenario) check() error {
	if err := s.keys().check(); err != nil {
		return err
	}
	if err := s.checkRouter(); err != nil {
		return err
	}
	for _, rule := range []func(class int) error{s.checkIdentity, s.checkSize, s.checkLength, s.checkStarts, s.checkVolume} {
		for class := range s.Classes {
			if err := rule(class); err != nil {
				return err
			}
		}
	}
	return s.checkJoint()
}

func (s *Scenario) checkRouter() error {
	r := s.Router
	switch {
	case r.Pushout > 0 && r.Buffer == 0:
		return faultIn("router.pushout", "needs a shared buffer: set router.buffer")
	case r.Scheduler == LLQ && !slices.ContainsFunc(s.Classes, func(c Class) bool { return c.Weight > 0 }):
		return faultIn("router.scheduler", "llq needs a class with a weight; without one it is priority")
	}
	for i := 1; i < len(s.Classes); i++ {
		if r.Scheduler == LLQ && s.Classes[i].Weight == 0 && s.Classes[i-1].Weight > 0 {
			return classFault(i, "weight", "is missing: under llq the priority classes, which have none, come first")
		}
	}
	return nil
}

func (s *Scenario) checkIdentity(class int) error {
	c := s.Classes[class]
	for _, earlier := range s.Classes[:class] {
		switch {
		case earlier.Name == c.Name:
			return classFault(class, "name", "two classes are called %q", c.Name)
		case earlier.Port == c.Port:
			return classFault(class, "port", "port %d is already used by %s; each class needs its own", c.Port, earlier.Name)
		case earlier.DSCP == c.DSCP && s.Router.Match == MatchDSCP && s.Router.Scheduler != FIFO:
			return classFault(class, "dscp", "%s is already used by %s, and the router matches on DSCP", units.DSCPName(c.DSCP), earlier.Name)
		}
	}
	return nil
}

func (s *Scenario) checkSize(class int) error {
	c := s.Classes[class]
	if c.Traffic.Model == Trace {
		return nil
	}
	sizes := []float64{c.Size.Mean}
	if c.Size.Dist == Mix {
		sizes = nil
		for _, v := range c.Size.Values {
			sizes = append(sizes, float64(v.Value))
		}
	}
	for _, size := range sizes {
		switch {
		case !(size >= MinSize):
			return classFault(class, "size", "%v bytes is below the minimum of %d: the IP, UDP and probe headers", size, MinSize)
		case size > float64(s.Router.MTU):
			return classFault(class, "size", "%v bytes is above the MTU of %d (router.mtu), and probes are never fragmented", size, s.Router.MTU)
		case c.Size.Dist == Fixed && size != math.Trunc(size):
			return classFault(class, "size", "a fixed size is a whole number of bytes, not %v", size)
		}
	}
	if c.Traffic.slotted() && c.Size.Dist != Fixed {
		return classFault(class, "size", "the model %s needs one fixed size, whose link time is its slot", c.Traffic.Model)
	}
	return nil
}

func (s *Scenario) checkLength(class int) error {
	t := s.Classes[class].Traffic
	switch l := t.Length; {
	case t.Model != Trains && t.Model != Sessions:
	case l.Dist == Fixed && l.Mean != math.Trunc(l.Mean):
		return classFault(class, "traffic.length", "a fixed length is a whole number of slots, not %v", l.Mean)
	case (l.Dist == Pareto || l.Dist == NegativeBinomial) && l.Mean == 1:
		return classFault(class, "traffic.length.mean", "must be above 1 for %s, since no session is shorter than one slot", l.Dist)
	case l.Dist == NegativeBinomial && l.Mean > maxBinomialMean:
		return classFault(class, "traffic.length.mean", "must be at most %.0f for %s", maxBinomialMean, l.Dist)
	case l.Dist == NegativeBinomial && l.shortest() >= l.Mean:
		return classFault(class, "traffic.length.variance", "is too small for %s with this mean: use a fixed or empirical length", l.Dist)
	case t.Model == Sessions && slices.Max(t.PacketWeights) == 0:
		return classFault(class, "traffic.packet_weights", "must not all be zero")
	}
	return nil
}

func (s *Scenario) checkStarts(class int) error {
	t := s.Classes[class].Traffic
	switch {
	case !t.slotted():
		return nil
	case t.Starts == InletStarts && t.Inlets == 0:
		return classFault(class, "traffic.starts", "needs the number of inlets, such as inlets: 16")
	case t.Starts != InletStarts && t.Inlets > 0:
		return classFault(class, "traffic.inlets", "is not used with starts: %s", t.Starts)
	case t.Starts == JointStarts && s.jointMean(class) == 0:
		return classFault(class, "traffic.starts", "needs a row in the scenario's joint table with a count for this class")
	case t.Starts == BernoulliStarts && s.StartsPerSlot(class) > 1+roundingSlack:
		return classFault(class, "traffic.starts", "bernoulli allows one start a slot, and the rate asks for %.4g", s.StartsPerSlot(class))
	case t.Starts != InletStarts && t.Starts != JointStarts:
		return nil
	}
	total := 0.0
	for i, other := range s.Classes[:class+1] {
		switch {
		case !other.Traffic.slotted() || other.Traffic.Starts != t.Starts:
			continue
		case other.Size.Mean != s.Classes[class].Size.Mean:
			return classFault(class, "size", "must equal that of %s, because the two draw their starts in the same slots", other.Name)
		case other.Traffic.Inlets != t.Inlets:
			return classFault(class, "traffic.inlets", "must equal the %d of %s, because the two share the switch", other.Traffic.Inlets, other.Name)
		}
		total += s.StartsPerSlot(i)
	}
	if t.Starts == InletStarts && total > float64(t.Inlets)*(1+roundingSlack) {
		return classFault(class, "traffic.inlets", "%d inlets cannot give the %.4g starts a slot that their classes ask for", t.Inlets, total)
	}
	return nil
}

func (s *Scenario) checkJoint() error {
	joint := func(c Class) bool { return c.Traffic.slotted() && c.Traffic.Starts == JointStarts }
	if len(s.Joint) > 0 && !slices.ContainsFunc(s.Classes, joint) {
		return faultIn("joint", "is not used, because no class has starts: joint")
	}
	for row, outcome := range s.Joint {
		path := "joint." + formatNumber(float64(row)) + ".counts"
		if len(outcome.Counts) != len(s.Classes) {
			return faultIn(path, "needs one count for each of the %d classes, not %d", len(s.Classes), len(outcome.Counts))
		}
		for class, count := range outcome.Counts {
			if count > 0 && !joint(s.Classes[class]) {
				return faultIn(path, "must be 0 for %s, which does not have starts: joint", s.Classes[class].Name)
			}
		}
	}
	return nil
}

// checkVolume refuses sources that no memory or patience could draw.
func (s *Scenario) checkVolume(class int) error {
	t := s.Classes[class].Traffic
	live, limit := 0.0, maxSessions
	switch t.Model {
	case SelfSimilar:
		live = t.SessionRate * t.MeanSession()
		if packets := t.PacketRate * t.MeanSession(); packets < 1e-3 {
			return classFault(class, "traffic.packet_rate", "gives a session %.3g packets on average; the limit is 0.001", packets)
		}
	case Trains, Sessions:
		mean, _ := t.Length.Moments()
		live, limit = s.StartsPerSlot(class)*mean, maxTrains
	case Bursts:
		if span := float64(t.BurstPackets-1) / t.PacketRate; span > t.Period.Seconds() {
			return classFault(class, "traffic.period", "is shorter than a burst, which takes %.3g s at this packet_rate", span)
		}
	}
	switch {
	case live > limit:
		return classFault(class, "traffic", "has %.3g sessions live at once; the limit is %.0f", live, limit)
	case s.PacketRate(class) > maxEventRate:
		return classFault(class, "traffic", "sends %.3g packets a second; the limit is %.0f", s.PacketRate(class), maxEventRate)
	case t.slotted() && s.Slot(class) < 1e-9:
		return classFault(class, "size", "takes under a nanosecond on this link, too short for a slot")
	}
	return nil
}
