package timeline

import (
	"fmt"
	"math"
	"sort"
	"time"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
)

// testTrust widens the bound of trusted clocks that the probes show to have
// moved apart, so that their drift is not blamed on the router.
func (r *Run) testTrust(probes []point) {
	if r.Clock.Mode != rundir.ClockTrusted {
		return
	}
	after := sort.Search(len(probes), func(i int) bool { return probes[i].sent > r.start })
	if min(after, len(probes)-after) < minSamples {
		return
	}
	first, _, _ := floorOf(r.Base.residuals(probes[:after]))
	last, _, _ := floorOf(r.Base.residuals(probes[after:]))
	if moved := time.Duration(math.Abs(last - first)); moved > r.Clock.VariationBound+leastCluster {
		r.Clock.VariationBound, r.Clock.ErrorBound = moved, max(r.Clock.ErrorBound, moved)
		r.Clock.Warnings = append(r.Clock.Warnings, fmt.Sprintf(
			"The idle delay moved by %s during the run, so the clocks do not keep together as --trust-clocks claims. Leave the flag out.",
			present.Seconds(moved.Seconds())))
	}
}
