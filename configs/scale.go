package configs

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/units"
)

// scaleLoad multiplies the arrival rates of some classes, or of all if none
// is given, by the one factor that brings their load to the target. Sessions
// keep their shape and come more often.
func (s *Scenario) scaleLoad(classes []int, target string) error {
	var want, have float64
	if err := number(&want, units.ParseShare, 1e-9, maxPerSlot).read(&node{text: target}); err != nil {
		return err
	}
	if err := s.Validate(); err != nil {
		return err
	}
	if classes == nil {
		classes = s.allClasses()
	}
	for _, class := range classes {
		if c := s.Classes[class]; c.Traffic.Model == Trace {
			return fmt.Errorf("%s replays a trace, whose load the scenario does not know: set time_scale or router.rate", c.Name)
		}
		have += s.Load(class)
	}
	factor := want / have
	scalesJoint := false
	for _, class := range classes {
		switch t := &s.Classes[class].Traffic; {
		case t.slotted() && t.Starts == JointStarts:
			scalesJoint = true
		case t.Model == Poisson || t.Model == Constant:
			t.PacketRate *= factor
		case t.Model == Batches:
			t.Load *= factor
		case t.Model == Bursts:
			t.Period = time.Duration(math.Round(min(float64(t.Period)/factor, 2*float64(maxDuration))))
		default:
			t.SessionRate *= factor
		}
	}
	switch {
	case !scalesJoint:
		return nil
	case len(classes) < len(s.Classes):
		return errors.New("the joint table ties this class to the others: set the load of all")
	}
	return s.scaleJoint(factor)
}

// scaleJoint makes slots with arrivals more or less frequent, at the cost of the empty ones.
func (s *Scenario) scaleJoint(factor float64) error {
	var total, busy float64
	for _, row := range s.Joint {
		total += row.Weight
	}
	s.Joint = slices.DeleteFunc(s.Joint, func(row Outcome) bool { return slices.Max(row.Counts) == 0 })
	for i := range s.Joint {
		s.Joint[i].Weight *= factor / total
		busy += s.Joint[i].Weight
	}
	if busy > 1+roundingSlack {
		return errors.New("the joint table has too few empty slots to reach this load")
	}
	s.Joint = append(s.Joint, Outcome{make([]int, len(s.Classes)), max(0, 1-busy)})
	return nil
}
