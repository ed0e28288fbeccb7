package mg1

// Options say which figures to compute beside mean wait and loss.
type Options struct {
	// Quantiles are the shares of the packets to find waits for, up to 1 - 1e-9.
	Quantiles []float64
	// Tail asks for points of the wait's distribution.
	Tail bool
	// Patient lifts the limit on work from about a second to about a minute.
	Patient bool
}

// Result holds the figures of each class, the highest priority first.
type Result struct {
	Classes []Outcome `json:"classes"`
}

// Outcome holds the figures of one class. A wait is in seconds, without the
// packet's own service, over admitted packets. An undefined figure is nil.
type Outcome struct {
	// Load is the share of the link that the class asks for.
	Load float64 `json:"load"`
	// Reason says why there is no wait.
	Reason string   `json:"reason,omitempty"`
	Wait   *float64 `json:"wait_s,omitempty"`
	Loss   *float64 `json:"loss,omitempty"`
	// Overflow is set if the class's limit was left out of the solution although it
	// matters. It is the share of arrivals that find the unlimited queue that long.
	Overflow  float64     `json:"overflow,omitempty"`
	Quantiles []Quantile  `json:"quantiles,omitempty"`
	Tail      []TailPoint `json:"tail,omitempty"`
	// Memory and FillTime are rough times in seconds: for the queue to follow a
	// change in load, and for it to fill at the loads that cause its losses.
	Memory   float64 `json:"-"`
	FillTime float64 `json:"-"`
}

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
