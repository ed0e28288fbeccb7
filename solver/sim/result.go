package sim

import "github.com/qoslab/qoslab/internal/estimate"

// Result is what the replications showed.
type Result struct {
	Replications int `json:"replications"`
	// Confidence is the level of the intervals, such as 0.95.
	Confidence float64 `json:"confidence"`
	// Packets counts all that were simulated, warm-up and cool-down included.
	Packets int64 `json:"packets"`
	// Interrupted says that the context ended before all replications had.
	Interrupted bool `json:"interrupted,omitempty"`
	// Classes are in the scenario's order.
	Classes []Class `json:"classes"`
}

// Class holds one class's figures over all replications. A wait is the time in
// the queue, without the packet's own transmission, in seconds, over delivered
// packets. A figure that no packet defines is nil, and so is an interval when
// the replications did not differ.
type Class struct {
	Name string `json:"name"`
	// Offered is the sum of the four counts that follow it.
	Offered     int64 `json:"offered"`
	Delivered   int64 `json:"delivered"`
	TailDropped int64 `json:"tail_dropped"`
	Policed     int64 `json:"policed"`
	PushedOut   int64 `json:"pushed_out"`
	// CarriedLoad is the link time of the delivered packets, as a share of the counted time.
	CarriedLoad float64 `json:"carried_load"`

	// Wait and Loss weigh every packet alike, so a busy run counts for more than a quiet one.
	Wait         *float64 `json:"wait_s,omitempty"`
	WaitInterval *Range   `json:"wait_interval_s,omitempty"`
	Loss         *float64 `json:"loss,omitempty"`
	LossInterval *Range   `json:"loss_interval,omitempty"`

	// RunWait and RunLoss span the 5th to the 95th percentile of single runs'
	// means. They need MinRangeReplications runs.
	RunWait *Range `json:"run_wait_range_s,omitempty"`
	RunLoss *Range `json:"run_loss_range,omitempty"`

	WaitVariance *float64 `json:"wait_variance_s2,omitempty"`
	MaxWait      *float64 `json:"max_wait_s,omitempty"`
	// Quantiles are for the shares 0.5, 0.9, 0.99 and 0.999, to within 0.2%.
	Quantiles []Quantile `json:"quantiles,omitempty"`
	// Tail is the distribution of the wait for a plot, in order of rising wait.
	Tail []TailPoint `json:"tail,omitempty"`

	// Drifting says that the waits of the runs' first and second halves differ by
	// more than chance explains, so that Wait is no long-run value.
	Drifting bool `json:"drifting,omitempty"`
	// WaitSkewed and LossSkewed say that a few runs dominate the figure, so that
	// its interval is likely to be too narrow or too low.
	WaitSkewed bool `json:"wait_skewed,omitempty"`
	LossSkewed bool `json:"loss_skewed,omitempty"`
}

// Range is the closed interval from its field Low to its field High.
type Range = estimate.Range

// Quantile says that the share Share of the packets wait no longer than Wait.
type Quantile struct {
	Share float64 `json:"share"`
	Wait  float64 `json:"wait_s"`
}

// TailPoint says that the share Exceed of the packets wait longer than Wait.
type TailPoint struct {
	Wait   float64 `json:"wait_s"`
	Exceed float64 `json:"exceed"`
}
