// Package fit describes real traffic, fits a source to it, and compares the two
// through one queue. Given a run, it checks the traffic against what was asked for.
package fit

import (
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/solver/sim"
)

// Result is what a trace or a run holds. Figures that it does not define are nil.
type Result struct {
	Version int    `json:"version"`
	Path    string `json:"path"`
	// Format is a trace.Format, or "run".
	Format string `json:"format"`
	Traffic
	// Untimed packets are among Packets and in MeanSize, but in no other figure.
	Untimed int64   `json:"untimed_packets,omitempty"`
	Log     *Log    `json:"log,omitempty"`
	Classes []Class `json:"classes"`
	Link    *Link   `json:"link,omitempty"`
	// Scenario has the fitted sources. It is nil if there is too little to fit.
	Scenario *configs.Scenario `json:"-"`
	// Written is the file that Scenario was saved in.
	Written  string   `json:"scenario_file,omitempty"`
	Warnings []string `json:"warnings"`
}

// Log counts a web log's lines and the responses that became trains.
type Log struct {
	Requests     int64   `json:"requests"`
	Responses    int64   `json:"responses"`
	MeanResponse float64 `json:"mean_response_bytes"`
}

// Traffic describes a stream of packets.
type Traffic struct {
	Packets    int64       `json:"packets"`
	Duration   *float64    `json:"duration_s"`
	MeanSize   *float64    `json:"mean_size"`
	PacketRate *float64    `json:"packet_rate"`
	Rate       *float64    `json:"rate_bps"`
	Sizes      *Sizes      `json:"sizes,omitempty"`
	Burstiness *Burstiness `json:"burstiness,omitempty"`
	// Hurst is Scaling.Bytes.VarianceTime, as bytes are what fills a link.
	Hurst *float64 `json:"hurst"`
	// NoHurst says why there is none.
	NoHurst string   `json:"no_hurst,omitempty"`
	Scaling *Scaling `json:"scaling,omitempty"`
}

// Sizes is the distribution of the packets' sizes.
type Sizes struct {
	Min    int `json:"min_bytes"`
	Median int `json:"median_bytes"`
	P90    int `json:"p90_bytes"`
	Max    int `json:"max_bytes"`
	// Common holds the most frequent sizes.
	Common []SizeShare `json:"common"`
}

// SizeShare is the share of the packets that have one size.
type SizeShare struct {
	Size  int     `json:"size_bytes"`
	Share float64 `json:"share"`
}

// Burstiness holds three measures. Poisson traffic has a GapVariation and a Dispersion of 1.
type Burstiness struct {
	// GapVariation is the gaps' standard deviation over their mean.
	GapVariation float64 `json:"gap_cv"`
	// Dispersion is the variance over the mean of the packets in a Window, and
	// PeakToMean the bytes in the busiest one over those in the mean one.
	Window     float64 `json:"window_s"`
	Dispersion float64 `json:"dispersion"`
	PeakToMean float64 `json:"peak_to_mean"`
}

// Scaling holds the estimates of H over one range of time scales.
type Scaling struct {
	From    float64   `json:"from_s"`
	To      float64   `json:"to_s"`
	Bytes   Estimates `json:"bytes"`
	Packets Estimates `json:"packets"`
}

// Estimates are those of the bytes, or of the packets, in each stretch of time.
type Estimates struct {
	// VarianceTime is corrected for the bias that Classic has at a high H.
	VarianceTime *float64        `json:"variance_time"`
	Classic      *float64        `json:"variance_time_classic"`
	Wavelet      *hurst.Estimate `json:"wavelet"`
	Points       []hurst.Point   `json:"points"`
}

// Class is one class's traffic, and what was fitted to it or asked of it.
type Class struct {
	Name   string `json:"name"`
	Filter string `json:"filter,omitempty"`
	Traffic
	Source *Source     `json:"source,omitempty"`
	Queue  *Comparison `json:"queue,omitempty"`
	Asked  *Asked      `json:"asked,omitempty"`
}

// Source holds the main parameters of a fitted source, under their names in a scenario.
type Source struct {
	Model       configs.Model `json:"model"`
	Hurst       float64       `json:"hurst,omitempty"`
	SessionRate float64       `json:"session_rate,omitempty"`
	PacketRate  float64       `json:"packet_rate,omitempty"`
	MinSession  float64       `json:"min_session_s,omitempty"`
	MeanLength  float64       `json:"mean_length,omitempty"`
}

// Link is the queue that the trace and the fitted sources are compared in.
type Link struct {
	Rate       float64           `json:"rate_bps"`
	Load       float64           `json:"load"`
	Scheduler  configs.Scheduler `json:"scheduler"`
	QueueLimit int               `json:"queue_limit"`
	// The fitted sources are simulated Runs times, for RunLength each.
	Runs      int     `json:"runs"`
	RunLength float64 `json:"run_length_s"`
}

// Comparison sets a class's trace beside its fitted source.
type Comparison struct {
	Trace  Waits `json:"trace"`
	Fitted Waits `json:"fitted"`
	// Range holds the mean waits of nine in ten runs of the fitted source.
	Range *sim.Range `json:"fitted_wait_range_s"`
}

// Waits are the figures of one class in the queue.
type Waits struct {
	Wait *float64 `json:"wait_s"`
	P99  *float64 `json:"p99_s"`
	Loss *float64 `json:"loss"`
}

// Verdict says whether a run's traffic had the H that was asked for.
type Verdict string

// The verdicts.
const (
	Consistent   Verdict = "consistent"
	Differs      Verdict = "differs"
	Inconclusive Verdict = "inconclusive"
)

// Asked sets what a self-similar class sent beside its scenario.
type Asked struct {
	Hurst float64 `json:"hurst"`
	// FromSessions is H by the tail of the lengths of Sessions sessions.
	FromSessions *hurst.Estimate `json:"from_sessions"`
	Sessions     int64           `json:"sessions"`
	// Expected is where the class's Hurst falls in nine of ten perfect runs of this length.
	Expected *sim.Range `json:"expected_estimate"`
	Verdict  Verdict    `json:"verdict"`
}
