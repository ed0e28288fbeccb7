package study

import (
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/queue"
)

// doubts returns a sentence for each reason to trust the figures less than their intervals say.
func (r *Simulation) doubts(s *configs.Scenario) []string {
	var notes []string
	switch {
	case r.Replications == 1 && isRandom(s):
		notes = append(notes, "One run gives no confidence interval.")
	case r.Replications > 1 && uses(s, configs.Trace):
		notes = append(notes, "Every run replays the same trace, so the intervals do not cover other traffic like it.")
	}
	for _, doubt := range []struct {
		applies  func(class int, c SimulatedClass) bool
		sentence string
	}{
		{
			// A trace's halves differ by nature.
			func(_ int, c SimulatedClass) bool { return c.Drifting && !uses(s, configs.Trace) },
			"The waits of %s still drift during a run, so they are not long-run values: raise --duration or --warmup.",
		},
		{
			func(_ int, c SimulatedClass) bool { return c.WaitSkewed },
			"A few runs dominate the mean wait of %s, so its interval may be too narrow: raise --replications.",
		},
		{
			func(_ int, c SimulatedClass) bool { return c.LossSkewed },
			"A few runs hold most of the loss of %s, so its interval may be too narrow: raise --replications.",
		},
		{
			func(class int, c SimulatedClass) bool {
				return c.Wait != nil && !queue.Limited(s, class) && uses(s, configs.SelfSimilar)
			},
			"Self-similar traffic has rare long overloads. With no queue limit on %s, longer runs may find far longer waits.",
		},
	} {
		var names []string
		for class, c := range r.Classes {
			if doubt.applies(class, c) {
				names = append(names, c.Name)
			}
		}
		if len(names) > 0 {
			notes = append(notes, fmt.Sprintf(doubt.sentence, strings.Join(names, ", ")))
		}
	}
	return notes
}
