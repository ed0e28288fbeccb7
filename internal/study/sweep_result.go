package study

import (
	"slices"

	"github.com/qoslab/qoslab/solver/sim"
)

// The sources of figures that are not models.
const (
	SourceSimulation = "simulation"
	SourceReplay     = "replay"
	SourceMeasured   = "measured"
)

// SweepResult is the result of Sweep.
type SweepResult struct {
	Version  int    `json:"version"`
	Scenario string `json:"scenario"`
	Axes     []Axis `json:"axes"`
	// Confidence is the level of all intervals.
	Confidence float64 `json:"confidence"`
	// Points are every combination of the axes' values. The first axis changes fastest.
	Points []Point `json:"points"`
	// Missing counts the points that an interruption or an error left undone.
	Missing int `json:"missing_points"`
	// Dir holds the saved points and the live runs, if they were kept.
	Dir string `json:"dir,omitempty"`
}

// Point holds all figures for one combination of values.
type Point struct {
	// Settings has one entry for each axis.
	Settings []Setting `json:"settings"`
	// Load is the offered load. It is nil if a class replays a trace.
	Load *float64 `json:"load,omitempty"`
	// Models names the models that were asked, the best first.
	Models       []string     `json:"models,omitempty"`
	Replications int          `json:"replications,omitempty"`
	Classes      []PointClass `json:"classes"`
	Runs         []LiveRun    `json:"runs,omitempty"`
	// Notes are sentences on what limits the figures.
	Notes []string `json:"notes,omitempty"`
}

// Setting is the value of one key at one point.
type Setting struct {
	Key   string `json:"key"`
	Value string `json:"value"`
	// Number is the value in seconds, bit/s or bytes, for a plot's axis. It is nil for a word.
	Number *float64 `json:"number,omitempty"`
}

// PointClass holds one class's figures at one point. A source that was not asked is nil.
type PointClass struct {
	Name       string             `json:"name"`
	Models     map[string]*Figure `json:"models,omitempty"`
	Simulation *Figure            `json:"simulation,omitempty"`
	Replay     *Figure            `json:"replay,omitempty"`
	Measured   *Figure            `json:"measured,omitempty"`
}

// Figure is what one source says about one class. What it does not give is nil.
type Figure struct {
	Wait         *float64   `json:"wait_s,omitempty"`
	WaitInterval *sim.Range `json:"wait_interval_s,omitempty"`
	Loss         *float64   `json:"loss,omitempty"`
	LossInterval *sim.Range `json:"loss_interval,omitempty"`
	P99          *float64   `json:"p99_s,omitempty"`
	// RunWait and RunLoss span the 5th to the 95th percentile of single simulated runs.
	RunWait *sim.Range      `json:"run_wait_range_s,omitempty"`
	RunLoss *sim.Range      `json:"run_loss_range,omitempty"`
	Tail    []sim.TailPoint `json:"tail,omitempty"`
	// Exact says that a model's assumptions all hold and that it approximates nothing.
	Exact bool `json:"exact,omitempty"`
	// WaitError and LossError are a model's figure over the simulation's, minus 1.
	WaitError *float64 `json:"wait_error,omitempty"`
	LossError *float64 `json:"loss_error,omitempty"`
	// Extras are the figures that only one model has, such as "published_delay_s".
	Extras map[string]float64 `json:"extras,omitempty"`
	// Reason says why there is no Wait.
	Reason string `json:"reason,omitempty"`
}

// Figure returns the figure of a model or of one of the Source constants, or nil.
func (c PointClass) Figure(source string) *Figure {
	switch source {
	case SourceSimulation:
		return c.Simulation
	case SourceReplay:
		return c.Replay
	case SourceMeasured:
		return c.Measured
	}
	return c.Models[source]
}

// Sources names all that have a Figure at some point: the measurement, the
// replay, the simulation and then the models, the best first.
func (r *SweepResult) Sources() []string {
	var sources []string
	add := func(source string, p Point) {
		if p.Classes[0].Figure(source) != nil && !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	for _, source := range []string{SourceMeasured, SourceReplay, SourceSimulation} {
		for _, p := range r.Points {
			add(source, p)
		}
	}
	for _, p := range r.Points {
		for _, model := range p.Models {
			add(model, p)
		}
	}
	return sources
}
