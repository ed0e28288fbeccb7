package doctor

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/present"
)

const clockSources = "sys/devices/system/clocksource/clocksource0/"

func judgeCores(usable int) Finding {
	finding := Finding{Name: "cores", Status: OK, Message: fmt.Sprintf("%d usable", usable)}
	if usable < 2 {
		finding.Status = Weak
		finding.Mend = &Mend{Advice: "The sender takes a whole core above 500 packets a second. Give qoslab two."}
	}
	return finding
}

// clockStep returns the least time between two readings that differ, which is
// the clock's tick or the cost of reading it, whichever is larger.
func clockStep() time.Duration {
	least := time.Hour
	for range 20 {
		first := clock.Now()
		next := clock.Now()
		for next == first {
			next = clock.Now()
		}
		least = min(least, time.Duration(next-first))
	}
	return least
}

func (s system) judgeClock(step time.Duration) Finding {
	finding := Finding{Name: "clock", Status: OK, Message: "readings are " + present.Seconds(step.Seconds()) + " apart"}
	source := s.read(clockSources + "current_clocksource")
	if source != "" {
		finding.Message = source + "; " + finding.Message
	}
	if step <= time.Microsecond {
		return finding
	}
	finding.Status, finding.Mend = Weak, &Mend{Advice: "No time can be finer than that. Use a link slow enough for the waits to be much longer."}
	if source != "tsc" && slices.Contains(strings.Fields(s.read(clockSources+"available_clocksource")), "tsc") {
		finding.Mend = &Mend{"The processor's own counter is finer and quicker to read:", []string{
			"cd /" + clockSources,
			"echo tsc | sudo tee current_clocksource",
		}}
	}
	return finding
}
