package gen

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/qoslab/qoslab/configs"
)

// remotePast is where the search for sessions still under way ends, near the end of float64.
const remotePast = 1e300

// startLaw says when a class's sessions start. Each slot has a number of trials,
// and a trial that succeeds starts the sessions of one outcome. Poisson starts
// are the limit of countless trials.
//
// Classes with correlated starts each hold a copy of the same law and of the
// same random stream, and keep their own part of every outcome.
type startLaw struct {
	poisson       bool
	trialsPerSlot float64
	// chance is a trial's chance of success, or for Poisson starts their mean in a slot.
	chance float64
	// An outcome lists the class of each session that it starts.
	outcomes [][]int
	odds     odds
	// members are the classes that share the law. The first one's random streams serve them all.
	members []int
}

func newStartLaw(s *configs.Scenario, class int) *startLaw {
	t := s.Classes[class].Traffic
	law := &startLaw{poisson: t.Starts == configs.PoissonStarts, trialsPerSlot: float64(max(t.Inlets, 1))}
	for i, other := range s.Classes {
		shared := t.Starts == configs.InletStarts || t.Starts == configs.JointStarts
		if i == class || shared && other.Traffic.Starts == t.Starts {
			law.members = append(law.members, i)
		}
	}
	if t.Starts != configs.JointStarts {
		for _, member := range law.members {
			law.outcomes = append(law.outcomes, []int{member})
			law.odds.add(s.StartsPerSlot(member))
		}
		law.chance = law.odds.total() / law.trialsPerSlot
		return law
	}
	total := 0.0
	for _, row := range s.Joint {
		total += row.Weight
		var outcome []int
		for member, count := range row.Counts {
			outcome = append(outcome, slices.Repeat([]int{member}, count)...)
		}
		if len(outcome) > 0 && row.Weight > 0 {
			law.outcomes = append(law.outcomes, outcome)
			law.odds.add(row.Weight)
		}
	}
	law.chance = law.odds.total() / total
	return law
}

// origin is the position from which skip reaches the first trial.
func (l *startLaw) origin() float64 {
	if l.poisson {
		return 0
	}
	return -1
}

// skip returns the distance in trials to the next success, of those that are kept with the given share.
func (l *startLaw) skip(random *rand.Rand, share float64) float64 {
	if l.poisson {
		return random.ExpFloat64() / (l.chance * share)
	}
	return 1 + math.Floor(random.ExpFloat64()/-math.Log1p(-min(1, l.chance*share)))
}

// underWay returns the remaining slots of each of a class's sessions that
// started before slot 0, exactly as an endless past would leave them.
//
// It walks back through the trials. A session is still live if its uniform
// draw is below its survival at that age, which only falls with age. So the
// walk can skip to the next trial with a draw below the survival where it stands.
func (l *startLaw) underWay(s *configs.Scenario, class int) (remaining []float64) {
	random := newRandom(s.Seed, l.members[0], forHistory)
	laws := make([]*lengthLaw, len(s.Classes))
	for _, member := range l.members {
		laws[member] = newLengthLaw(s.Classes[member].Traffic)
	}
	places := float64(len(slices.MaxFunc(l.outcomes, func(a, b []int) int { return len(a) - len(b) })))
	for position, age := l.origin(), 1.0; ; {
		bound := 0.0
		for _, member := range l.members {
			bound = max(bound, laws[member].survival(age))
		}
		anyBelow := -math.Expm1(places * math.Log1p(-bound))
		if position += l.skip(random, anyBelow); bound == 0 || !(position < remotePast) {
			return remaining
		}
		age = 1 + math.Floor(position/l.trialsPerSlot)
		firstBelow := int(min(places-1, math.Log1p(-random.Float64()*anyBelow)/math.Log1p(-bound)))
		for place, member := range l.outcomes[l.odds.pick(random)] {
			draw := 1 - random.Float64()
			if place == firstBelow {
				draw *= bound
			}
			if place >= firstBelow && member == class && draw <= laws[class].survival(age) {
				remaining = append(remaining, max(1, laws[class].at(draw)-age))
			}
		}
	}
}
