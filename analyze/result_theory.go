package analyze

import "github.com/qoslab/qoslab/solver"

// Model says how well one queueing model fits the scenario. Result.Models has the best first.
type Model struct {
	Name string `json:"name"`
	// Broken lists the model's assumptions that the scenario does not meet.
	Broken []string `json:"broken_assumptions,omitempty"`
	// Reason says why the model gives no number.
	Reason string `json:"reason,omitempty"`
}

// Prediction is one model's long-run answer for one class.
type Prediction struct {
	Wait *float64 `json:"wait_s"`
	P99  *float64 `json:"p99_s,omitempty"`
	Loss *float64 `json:"loss"`
	// Reason says why the model gives no wait for this class.
	Reason string `json:"reason,omitempty"`
	// InRange says whether Wait lies in the class's Range, if there are both.
	InRange *bool `json:"in_range,omitempty"`
	// Tail is the distribution of the wait for a plot, if the model has one.
	Tail []solver.TailPoint `json:"-"`
}

// Range holds the 5th and 95th percentiles of a class's mean wait and loss
// over simulated runs of the scenario, each as long as the measured one.
type Range struct {
	WaitLow  float64 `json:"wait_low_s"`
	WaitHigh float64 `json:"wait_high_s"`
	LossLow  float64 `json:"loss_low"`
	LossHigh float64 `json:"loss_high"`
	// MeasuredInRange says whether the measured mean wait lies in it, allowing
	// for the instrument's error. One run in ten falls outside by chance.
	MeasuredInRange *bool `json:"measured_in_range,omitempty"`
}

// Simulation says where the ranges come from.
type Simulation struct {
	Runs int `json:"runs"`
	// Skipped says why there are no ranges.
	Skipped string `json:"skipped,omitempty"`
}
