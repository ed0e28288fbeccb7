package figure

import (
	"regexp"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/study"
)

// keyUnits gives the unit of a scenario key by the key's end.
var keyUnits = []struct {
	key    *regexp.Regexp
	unit   plot.Unit
	suffix string
}{
	{regexp.MustCompile(`(^|\.)(rate|police)$`), plot.BitRate, ""},
	{regexp.MustCompile(`(^|\.)(duration|min_session|period|start)$`), plot.Seconds, ""},
	{regexp.MustCompile(`(^|\.)(size|size\.mean|overhead|mtu|burst|police_burst|size_offset)$`), plot.Plain, " (bytes)"},
	{regexp.MustCompile(`(^|\.)(queue_limit|buffer|tx_ring|burst_packets)$`), plot.Plain, " (packets)"},
	{regexp.MustCompile(`(^|\.)(length|length\.mean)$`), plot.Plain, " (slots)"},
	{regexp.MustCompile(`_rate$`), plot.Plain, " (per second)"},
}

var keyNames = map[string]string{"hurst": "Hurst parameter H", "load": "Load", "pushout": "Push-out probability"}

// sweepAxis returns the axis of the first swept key, and the place on it of each of the key's values.
func sweepAxis(result *study.SweepResult) (axis plot.Axis, places []float64) {
	swept := result.Axes[0]
	axis.Label = swept.Key
	if name, found := keyNames[strings.TrimPrefix(swept.Key, "router.")]; found {
		axis.Label = name
	}
	curve := result.Points[:min(len(swept.Values), len(result.Points))]
	if slices.ContainsFunc(curve, func(p study.Point) bool { return p.Settings[0].Number == nil }) {
		axis.Words = swept.Values
		for i := range curve {
			places = append(places, float64(i))
		}
		return axis, places
	}
	for _, p := range curve {
		places = append(places, *p.Settings[0].Number)
	}
	for _, known := range keyUnits {
		if known.key.MatchString(swept.Key) {
			axis.Unit, axis.Label = known.unit, axis.Label+known.suffix
		}
	}
	// Values that grow by a factor would crowd the left end of a linear axis.
	sorted := slices.Sorted(slices.Values(places))
	low, middle, high := sorted[0], sorted[len(sorted)/2], sorted[len(sorted)-1]
	axis.Log = low > 0 && high >= 16*low && middle-low < (high-low)/3
	return axis, places
}
