package analyze

// Clock relates the sink's clock to the sender's. Of several senders it
// describes the first, with the largest error bound of all.
type Clock struct {
	// Mode is "sink", "server", "trusted" or "envelope".
	Mode string `json:"mode"`
	// Offset is the sink's clock minus the sender's, at the start of the traffic.
	// It is nil where only the delays relate the clocks.
	Offset *float64 `json:"offset_s"`
	Drift  float64  `json:"drift_ppm"`
	// ErrorBound limits the error of a one-way delay. It is nil if the offset is
	// not known. Most of it cancels in a wait: see Instrument.WaitError.
	ErrorBound *float64    `json:"error_bound_s"`
	Exchanges  int         `json:"exchanges"`
	Steps      []ClockStep `json:"steps"`
}

// ClockStep is a jump of one host's clock.
type ClockStep struct {
	// Host is "sender" or "sink".
	Host string `json:"host"`
	// From and To bound its time, from the start of the traffic.
	From float64 `json:"from_s"`
	To   float64 `json:"to_s"`
	Size float64 `json:"size_s"`
}

// Instrument holds the error of the measurement itself.
type Instrument struct {
	// WaitError is how far a mean wait may be off, through base delay and clocks.
	WaitError float64 `json:"wait_error_s"`
	Base      Base    `json:"base_delay"`
	// NegativeWaits counts the waits below zero by more than WaitError. They
	// stay in the figures as they are.
	NegativeWaits uint64 `json:"negative_waits"`
	// Lateness is sent minus planned time, and GapError the absolute difference
	// between a planned gap and the real one. Captures have neither.
	Lateness *Spread `json:"lateness"`
	GapError *Spread `json:"gap_error"`
	// SenderStalls held up the schedule, and are part of the replay.
	SenderStalls Stalls `json:"sender_stalls"`
	// RouterStalls are pauses of the link while packets were queued.
	RouterStalls Stalls `json:"router_stalls"`
	// TimerLatency is how late a built-in router handed on a queued packet, on
	// average. It is nil for other routers, and where it cannot be told from a slow link.
	TimerLatency *float64 `json:"timer_latency_s"`
	// The loads are shares of the link's time, and the rates packets per second.
	PlannedLoad  float64 `json:"planned_load"`
	AchievedLoad float64 `json:"achieved_load"`
	PlannedRate  float64 `json:"planned_pps"`
	AchievedRate float64 `json:"achieved_pps"`
	// KeptUp is false if the sender fell short of the schedule.
	KeptUp bool `json:"kept_up"`
	// SenderUserStamps and SinkUserStamps count the times read in user space.
	SenderUserStamps uint64 `json:"sender_user_stamps"`
	SinkUserStamps   uint64 `json:"sink_user_stamps"`
}

// Base is the delay of the idle path: Fixed + PerByte * size.
type Base struct {
	// Source is "probes", "envelope" or "none".
	Source  string  `json:"source"`
	Probes  int     `json:"probes"`
	Fixed   float64 `json:"fixed_s"`
	PerByte float64 `json:"per_byte_s"`
	// Correction is what the line was lowered by because traffic crossed the idle path faster than the probes.
	Correction  float64 `json:"correction_s"`
	Uncertainty float64 `json:"uncertainty_s"`
}

// Spread sums up a timing error over all packets.
type Spread struct {
	P50 float64 `json:"p50_s"`
	P90 float64 `json:"p90_s"`
	P99 float64 `json:"p99_s"`
	Max float64 `json:"max_s"`
}

// Stalls sums up pauses.
type Stalls struct {
	Count   uint64  `json:"count"`
	Total   float64 `json:"total_s"`
	Longest float64 `json:"longest_s"`
}
