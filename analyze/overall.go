package analyze

import (
	"cmp"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
)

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
	causeLateTimers: "this host's late timers slow the built-in router by as much as the difference, and so would a slightly lower rate",
	causeNoQueue:    "no queue formed",
	causeSinkDrops:  "packets may have been dropped by the sink's host and not by the network",
	causeClock:      "the clocks are too uncertain",
	causeFewPackets: "too few packets arrived",
	causeNoArrivals: "nothing arrived",
	causeNoTraffic:  "nothing was sent",
	causeNoRecords:  "the sink's records are missing",
	causeNoReplay:   "the declared router is so overloaded that it cannot be replayed",
	causeNoRouter:   "no scenario's router applies, so there is no replay",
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
