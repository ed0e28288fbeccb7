package analyze

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
)

// explain gives the verdict on a class that differs from its replay.
func (j *judgement) explain(index int, gap difference) Verdict {
	class := &j.result.Classes[index]
	differs := describeDifference(class, gap)
	if cause, sentence := j.counted.link.wrongOrder(j.t.Ideal, index); cause != "" {
		return verdict(Disagree, cause, "Differs from the replay: %s. %s", differs, sentence)
	}
	if replay, matches := j.hostReplay(index, j.stalled); matches {
		return verdict(Agree, causeStalls, "Agrees once this host's stalls and late timers are added to the replay: %s. Without them %s.",
			j.closeness(class, replay), differs)
	}
	if _, matches := j.hostReplay(index, j.slowed); matches {
		return verdict(Undecided, causeLateTimers, "Cannot tell: %s, but the link lost %s of its time between packets, which explains it.",
			differs, present.Percent(j.counted.link.pauses.lostShare()))
	}
	if host := class.HostReplay; !gap.loss && host != nil && math.Abs(*class.Measured.Wait-host.Wait) <= j.timerLatency()/2 {
		return verdict(Undecided, causeLateTimers, "Cannot tell: %s, but this host's timers, %s late, are too coarse for so short a wait. Use a lower link rate.",
			differs, present.Seconds(j.timerLatency()))
	}
	if !gap.loss && j.slotRaceExplains(class) {
		return verdict(Undecided, causeSlotRace, "Cannot tell: %s, but the slot race can move that much between the classes.", differs)
	}
	if !gap.wait && *class.Measured.Loss > *class.Replay.Loss && j.t.SinkDrops(index).Uncounted {
		return verdict(Undecided, causeSinkDrops, "Cannot tell: %s, and the sink's system does not count its own drops.", differs)
	}
	cause := causeLoss
	if gap.wait {
		cause = causeWait
	}
	return verdict(Disagree, cause, "Differs from the replay: %s.", differs)
}

func describeDifference(class *Class, gap difference) string {
	var clauses []string
	if gap.wait {
		clauses = append(clauses, "the mean wait is "+relative(*class.Measured.Wait, *class.Replay.Wait))
	}
	if gap.loss {
		clauses = append(clauses, fmt.Sprintf("the loss is %s against %s", present.Percent(*class.Measured.Loss), present.Percent(*class.Replay.Loss)))
	}
	return strings.Join(clauses, " and ")
}

// slotRaceExplains says whether races at slot boundaries account for a class's
// difference. They only trade places between classes: priority holds otherwise,
// a class is off by less than a slot, and all classes together wait as they should.
func (j *judgement) slotRaceExplains(class *Class) bool {
	slot := slotOf(j.t.Scenario)
	if slot == 0 || !j.counted.link.keptPriority(j.t.Ideal) || j.counted.link.lostRaces == j.counted.idealLink.lostRaces ||
		math.Abs(*class.Measured.Wait-*class.Replay.Wait) > slot+waitTolerance**class.Replay.Wait {
		return false
	}
	return slices.ContainsFunc([]*tally{j.counted, j.stalled, j.slowed}, func(counted *tally) bool {
		if counted == nil {
			return false
		}
		measured, replay := counted.pooledWaits()
		return math.Abs(measured-replay) <= waitTolerance*replay+j.result.Instrument.WaitError+j.lateHandOn
	})
}

// pooledWaits returns the mean waits in seconds over all classes.
func (t *tally) pooledWaits() (measured, replay float64) {
	var allMeasured, allReplay waitTally
	for i := range t.classes {
		allMeasured.Merge(&t.classes[i].measured.Sketch)
		allReplay.Merge(&t.classes[i].replay.Sketch)
	}
	return seconds(allMeasured.Mean()), seconds(allReplay.Mean())
}
