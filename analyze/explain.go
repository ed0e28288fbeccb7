package analyze

import (
	"cmp"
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
	if j.stalled != nil && class.Measured.Wait != nil && j.stalled.classes[index].replay.Count() > 0 {
		counted := &j.stalled.classes[index]
		replay := counted.replay.figures(counted.replayLost, class.Sent)
		*replay.Wait += j.timerDelay(counted)
		if j.compare(class, replay, counted) == (difference{}) {
			return verdict(Agree, causeStalls, "Against the plain replay %s, but this host explains it: with its stalls and late timers replayed too, %s.",
				differs, j.closeness(class, replay))
		}
	}
	if !gap.loss && j.slotRaceExplains(class) {
		return verdict(Undecided, causeSlotRace, "Cannot tell by the mean: %s than in the replay, but the slot race can move that much between the classes.", differs)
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

// timerDelay is what late timers add to a class's mean wait. Only a queued packet needs one.
func (j *judgement) timerDelay(counted *classTally) float64 {
	latency := j.result.Instrument.TimerLatency
	if latency == nil || counted.replay.Count() == 0 {
		return 0
	}
	return *latency * float64(counted.replayQueued) / float64(counted.replay.Count())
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
	return slices.ContainsFunc([]*tally{j.counted, j.stalled}, func(counted *tally) bool {
		if counted == nil {
			return false
		}
		measured, replay := counted.pooledWaits()
		return math.Abs(measured-replay) <= waitTolerance*replay+j.result.Instrument.WaitError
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

// overall sums up the classes. One that disagrees settles it, and it takes all to agree.
func (j *judgement) overall() Verdict {
	var agreeing, differing, undecided []string
	var firstDiffering, firstUndecided *Class
	stalled := false
	for i := range j.result.Classes {
		switch class := &j.result.Classes[i]; class.Verdict.Agreement {
		case Agree:
			agreeing, stalled = append(agreeing, class.Name), stalled || class.Verdict.Cause == causeStalls
		case Disagree:
			differing, firstDiffering = append(differing, class.Name), cmp.Or(firstDiffering, class)
		case Undecided:
			undecided, firstUndecided = append(undecided, class.Name), cmp.Or(firstUndecided, class)
		}
	}
	switch {
	case firstDiffering != nil:
		return j.disagreement(firstDiffering, differing)
	case firstUndecided != nil:
		return j.indecision(firstUndecided.Verdict.Cause, agreeing, undecided)
	case stalled:
		return verdict(Agree, causeStalls, "Measured and replay agree once this host is allowed for: %s.", j.hostEffects())
	}
	return verdict(Agree, "", "Measured and replay agree: the router behaves as the scenario says.")
}

func (j *judgement) hostEffects() string {
	var clauses []string
	if stalls := j.result.Instrument.RouterStalls; stalls.Count > 0 {
		clauses = append(clauses, fmt.Sprintf("it stalled the built-in router %s, for %s in all", times(stalls.Count), present.Seconds(stalls.Total)))
	}
	if latency := j.result.Instrument.TimerLatency; latency != nil && *latency >= leastWait.Seconds() {
		clauses = append(clauses, fmt.Sprintf("its timers handed on queued packets %s late", present.Seconds(*latency)))
	}
	return strings.Join(clauses, ", and ")
}

func (j *judgement) disagreement(first *Class, names []string) Verdict {
	for i, class := range j.result.Classes {
		if cause, sentence := j.counted.link.wrongOrder(j.t.Ideal, i); cause != "" && class.Verdict.Agreement == Disagree {
			return verdict(Disagree, cause, "Measured and replay disagree. %s", sentence)
		}
	}
	return verdict(Disagree, first.Verdict.Cause, "Measured and replay disagree for %s: the router does not behave as the scenario says.", list(names))
}

// reasons words each cause of indecision as a clause.
var reasons = map[string]string{
	causeSlotRace:   "the slot race moves waits between the classes, though priority held and their waits together match the replay",
	causeNoQueue:    "no queue formed",
	causeSinkDrops:  "packets may have been dropped by the sink's host and not by the network",
	causeClock:      "the clocks are too uncertain",
	causeFewPackets: "too few packets arrived",
	causeNoArrivals: "nothing arrived",
	causeNoTraffic:  "nothing was sent",
	causeNoRecords:  "the sink's records are missing",
	causeNoRouter:   "no scenario declares the router, so there is no replay",
}

func (j *judgement) indecision(cause string, agreeing, undecided []string) Verdict {
	var clauses []string
	for _, class := range j.result.Classes {
		if reason := reasons[class.Verdict.Cause]; reason != "" && !slices.Contains(clauses, reason) {
			clauses = append(clauses, reason)
		}
	}
	if len(agreeing) == 0 {
		return verdict(Undecided, cause, "This run cannot tell whether measured and replay agree: %s.", strings.Join(clauses, "; "))
	}
	return verdict(Undecided, cause, "Measured and replay agree for %s. For %s this run cannot tell: %s.", list(agreeing), list(undecided), strings.Join(clauses, "; "))
}

func list(names []string) string {
	if last := len(names) - 1; last > 0 {
		return strings.Join(names[:last], ", ") + " and " + names[last]
	}
	return strings.Join(names, "")
}

func times(count uint64) string {
	if count == 1 {
		return "once"
	}
	return present.Count(count) + " times"
}
