package timeline

import (
	"fmt"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

// mergeScenarios makes the timeline's scenario out of its runs'.
func (t *Timeline) mergeScenarios() error {
	first := t.Runs[0]
	merged := *first.Scenario
	merged.Classes = slices.Clone(merged.Classes)
	for _, run := range t.Runs[1:] {
		if err := sameBottleneck(first, run); err != nil {
			return err
		}
		if err := addClasses(&merged, run); err != nil {
			return err
		}
	}
	for _, run := range t.Runs {
		for _, class := range run.Scenario.Classes {
			run.Classes = append(run.Classes, uint8(indexOfPort(merged.Classes, class.Port)))
		}
	}
	ideal := merged
	if ideal.Router.Burst == 0 {
		ideal.Router.Burst = first.Dir.Manifest.Router.Burst
	}
	t.Scenario, t.Ideal, t.Undeclared = &merged, &ideal, first.Dir.Manifest.Router.Undeclared
	return nil
}

func indexOfPort(classes []configs.Class, port uint16) int {
	return slices.IndexFunc(classes, func(class configs.Class) bool { return class.Port == port })
}

func sameBottleneck(first, other *Run) error {
	a, b := first.Scenario.Router, other.Scenario.Router
	// The MTU belongs to each sender's path.
	if b.MTU = a.MTU; a != b {
		detail := "their router settings differ"
		if a.Rate != b.Rate {
			detail = fmt.Sprintf("one declares %s and the other %s", present.BitRate(a.Rate), present.BitRate(b.Rate))
		}
		return fmt.Errorf("%s and %s cannot have shared a bottleneck: %s", first.Dir.Path, other.Dir.Path, detail)
	}
	if first.Received == nil || other.Received == nil {
		return nil
	}
	if a, b := first.Received.Host.Name, other.Received.Host.Name; a != b {
		return fmt.Errorf("%s went to the sink %q and %s to %q; only runs to one sink share a clock", first.Dir.Path, a, other.Dir.Path, b)
	}
	return nil
}

// addClasses adds a run's new ports. Each goes just above the next known class
// of its own scenario, or else last.
func addClasses(merged *configs.Scenario, run *Run) error {
	below := len(merged.Classes)
	for _, class := range slices.Backward(run.Scenario.Classes) {
		known := indexOfPort(merged.Classes, class.Port)
		switch {
		case known >= below:
			return fmt.Errorf("%s gives port %d another place in the order of priority than the runs before it", run.Dir.Path, class.Port)
		case known >= 0:
			if other := merged.Classes[known]; other.QueueLimit != class.QueueLimit || other.Weight != class.Weight || other.Police != class.Police {
				return fmt.Errorf("%s gives port %d another queue limit, weight or policer than the runs before it", run.Dir.Path, class.Port)
			}
			below = known
			continue
		}
		if slices.ContainsFunc(merged.Classes, func(other configs.Class) bool { return other.Name == class.Name }) {
			class.Name = fmt.Sprintf("%s-%d", class.Name, class.Port)
		}
		merged.Classes = slices.Insert(merged.Classes, below, class)
	}
	if len(merged.Classes) > configs.MaxClasses {
		return fmt.Errorf("with %s the runs use %d ports, and a router has at most %d classes", run.Dir.Path, len(merged.Classes), configs.MaxClasses)
	}
	return nil
}

// align fixes time zero. Behind the bottleneck all senders share one path, so
// sent time plus base delay lines their packets up as the router saw them. The
// error of each sender's clock offset is in both terms, and cancels.
func (t *Timeline) align() {
	if len(t.Runs) == 1 {
		run := t.Runs[0]
		run.origin, t.Start, t.Duration = run.start, run.start, run.Duration
		return
	}
	shift := func(run *Run) int64 { return int64(run.Base.Fixed - t.Runs[0].Base.Fixed) }
	begin := func(run *Run) int64 { return run.start + run.Clock.steadyOffset(run.start) + shift(run) }
	t.Start = begin(t.Runs[0])
	for _, run := range t.Runs {
		t.Start = min(t.Start, begin(run))
	}
	for _, run := range t.Runs {
		run.origin, run.Begin = t.Start-shift(run), time.Duration(begin(run)-t.Start)
		t.Duration = max(t.Duration, run.Begin+run.Duration)
	}
}
