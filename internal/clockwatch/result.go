package clockwatch

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/ntpsync"
)

// fewestForDrift is the count below which the exchanges say too little of drift to print it.
const fewestForDrift = 8

// Result is the fit of a server's clock. Times count from the first exchange.
type Result struct {
	Version  int     `json:"version"`
	Server   string  `json:"server"`
	Asked    int     `json:"asked"`
	Answered int     `json:"answered"`
	Used     int     `json:"used"`
	Duration float64 `json:"duration_s"`
	// Offset is the server's clock minus this host's, at the last exchange.
	Offset          float64  `json:"offset_s"`
	ErrorBound      float64  `json:"error_bound_s"`
	VariationBound  float64  `json:"variation_bound_s"`
	Drift           *float64 `json:"drift_ppm"`
	DriftError      *float64 `json:"drift_error_ppm"`
	LeastRoundTrip  float64  `json:"round_trip_min_s"`
	MedianRoundTrip float64  `json:"round_trip_median_s"`
	Steps           []Step   `json:"steps"`
	Notes           []string `json:"notes"`
}

// Step is a jump of the server's clock.
type Step struct {
	From float64 `json:"from_s"`
	To   float64 `json:"to_s"`
	Size float64 `json:"size_s"`
}

func (r *Result) describe(model *ntpsync.Model) {
	elapsed := func(at int64) float64 { return time.Duration(at - model.From).Seconds() }
	r.Answered, r.Duration = len(model.Points), elapsed(model.To)
	r.Offset = model.Offset(model.To).Seconds()
	r.ErrorBound, r.VariationBound = model.ErrorBound.Seconds(), model.VariationBound.Seconds()
	if r.Answered >= fewestForDrift {
		r.Drift, r.DriftError = &model.DriftPPM, &model.DriftErrorPPM
	} else {
		r.Notes = append(r.Notes, fmt.Sprintf("Drift needs at least %d exchanges.", fewestForDrift))
	}
	var trips []float64
	for _, point := range model.Points {
		trips = append(trips, point.RoundTrip.Seconds())
		if point.Used {
			r.Used++
		}
	}
	slices.Sort(trips)
	r.LeastRoundTrip, r.MedianRoundTrip = trips[0], trips[len(trips)/2]
	r.Steps = []Step{}
	for _, step := range model.Steps {
		r.Steps = append(r.Steps, Step{elapsed(step.From), elapsed(step.To), step.Size.Seconds()})
	}
	r.Notes = append(r.Notes, model.Notes...)
}

// Text writes a result for a terminal.
func Text(out io.Writer, r *Result) error {
	var text strings.Builder
	line := func(label, format string, args ...any) {
		text.WriteString(present.Wrap(fmt.Sprintf("%-12s", label), fmt.Sprintf(format, args...)))
	}
	line("server", "%s", r.Server)
	line("offset", "%s +/- %s (its clock minus this host's)", preciseSeconds(r.Offset), present.Seconds(r.ErrorBound))
	if r.Drift != nil {
		line("drift", "%+.2f ppm +/- %s ppm", *r.Drift, present.Number(*r.DriftError))
	}
	line("variation", "at most %s (the error that would reach a measured wait)", present.Seconds(r.VariationBound))
	line("round trip", "%s least, %s median", present.Seconds(r.LeastRoundTrip), present.Seconds(r.MedianRoundTrip))
	line("exchanges", "%s of %s answered in %s; %s quick enough to place the fit",
		present.Count(r.Answered), present.Count(r.Asked), present.Seconds(r.Duration), present.Count(r.Used))
	for _, step := range r.Steps {
		line("step", "%s between %.2f s and %.2f s", preciseSeconds(step.Size), step.From, step.To)
	}
	for _, note := range r.Notes {
		line("note", "%s", note)
	}
	_, err := io.WriteString(out, text.String())
	return err
}

// preciseSeconds keeps the microseconds of a large offset, which three digits would lose.
func preciseSeconds(seconds float64) string {
	if math.Abs(seconds) < 1e-3 {
		return fmt.Sprintf("%+.2f us", seconds*1e6)
	}
	return fmt.Sprintf("%+.7f s", seconds)
}
