package analyze

import (
	"fmt"

	"github.com/qoslab/qoslab/configs"
)

const (
	// leastEvidence is the fewest departures that an order of service is named on.
	leastEvidence = 10
	// An order holds if the departures against it are no more than this share of those for it.
	exceptionShare = 0.1
)

func prevails(often, seldom uint64) bool {
	return often >= leastEvidence && float64(seldom) <= exceptionShare*float64(often)
}

// ranksAbove says whether the scenario gives class a strict priority over class b.
func ranksAbove(s *configs.Scenario, a, b int) bool {
	switch s.Router.Scheduler {
	case configs.Priority:
		return a < b
	case configs.LLQ:
		return s.Classes[a].Weight == 0 && (a < b || s.Classes[b].Weight > 0)
	default:
		return false
	}
}

// wrongOrder names the plainest way in which a class was served out of the declared order.
func (w *linkWatch) wrongOrder(s *configs.Scenario, class int) (cause, sentence string) {
	for a, high := range s.Classes {
		for b, low := range s.Classes {
			if a == b || a != class && b != class {
				continue
			}
			switch ahead, behind := w.overtook[a][b], w.overtook[b][a]; {
			case ranksAbove(s, a, b) && prevails(behind, ahead):
				return causeSwapped, fmt.Sprintf("The priorities are swapped: the router serves %s ahead of %s.", low.Name, high.Name)
			case cause != "":
			case ranksAbove(s, a, b) && s.Router.TxRing == 0 && prevails(w.passed[b][a], ahead+behind):
				cause, sentence = causeNoPriority, fmt.Sprintf("The router gives %s no priority over %s: it serves them in order of arrival.", high.Name, low.Name)
			case s.Router.Scheduler == configs.FIFO && prevails(ahead, behind) && prevails(ahead, w.passed[b][a]):
				cause, sentence = causeNotFIFO, fmt.Sprintf("The router is no FIFO: it serves %s ahead of %s.", high.Name, low.Name)
			}
		}
	}
	return cause, sentence
}

// keptPriority says whether no class was served to speak of while one that ranks above it waited.
func (w *linkWatch) keptPriority(s *configs.Scenario) bool {
	for a := range s.Classes {
		for b := range s.Classes {
			if ranksAbove(s, a, b) && !prevails(max(w.passed[a][b], leastEvidence), w.passed[b][a]) {
				return false
			}
		}
	}
	return true
}

// slotOf returns the slot in seconds if classes of different priority send on slot boundaries, and else zero.
func slotOf(s *configs.Scenario) float64 {
	slot, slotted := 0.0, 0
	for i, class := range s.Classes {
		if model := class.Traffic.Model; model == configs.Trains || model == configs.Batches || model == configs.Sessions {
			slot, slotted = max(slot, s.Slot(i)), slotted+1
		}
	}
	if slotted < 2 || s.Router.Scheduler != configs.Priority && s.Router.Scheduler != configs.LLQ {
		return 0
	}
	return slot
}
