package analyze

import "github.com/qoslab/qoslab/internal/rundir"

// resultVersion is the version of the JSON that a Result marshals to.
const resultVersion = 1

// Result is the analysis of one run, or of several that shared a bottleneck.
// Times are in seconds and shares between 0 and 1. A nil number is undefined.
type Result struct {
	Version int `json:"version"`
	// Paths are the arguments that Run was given.
	Paths    []string `json:"-"`
	Scenario string   `json:"scenario"`
	Seed     uint64   `json:"seed"`
	// Runs holds the id of each sender's run.
	Runs []string `json:"runs"`
	// Sink is the control address of a remote sink.
	Sink string `json:"sink,omitempty"`
	// Duration is how long the traffic lasted.
	Duration float64 `json:"duration_s"`
	// Partial says that the run was cut short or lost records, for PartialReasons.
	Partial        bool     `json:"partial"`
	PartialReasons []string `json:"partial_reasons,omitempty"`
	// SinkRecordsMissing says that the sink may have records that the run directory lacks.
	SinkRecordsMissing bool `json:"sink_records_missing,omitempty"`
	// Verdict sums up the classes' verdicts.
	Verdict    Verdict    `json:"comparison"`
	Router     Router     `json:"router"`
	Clock      Clock      `json:"clock"`
	Classes    []Class    `json:"classes"`
	Models     []Model    `json:"models"`
	Simulation Simulation `json:"simulation"`
	Instrument Instrument `json:"instrument"`
	Ignored    Ignored    `json:"ignored"`
	// Capture counts the packets of two captures, if the run was made from them.
	Capture *CaptureCounts `json:"capture,omitempty"`
	// Warnings are sentences on what limits the result, and Notes explain it.
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`
}

// Agreement says whether the measurement matches the replay.
type Agreement string

// The agreements.
const (
	Agree    Agreement = "agree"
	Disagree Agreement = "disagree"
	// Undecided means that this run cannot tell.
	Undecided Agreement = "undecided"
)

// Verdict is the answer to "does the router behave like the ideal one?".
type Verdict struct {
	Agreement Agreement `json:"agreement"`
	// Cause is a fixed word for scripts, such as "swapped_priorities" or "no_queue".
	Cause   string `json:"cause,omitempty"`
	Message string `json:"message"`
}

// Router describes what stood between the sender and the sink.
type Router struct {
	// Backend is "tc", "soft", "external" or "capture".
	Backend string `json:"backend"`
	// Fallback says why the software router stood in for tc.
	Fallback string `json:"fallback,omitempty"`
	Script   string `json:"script,omitempty"`
	// The remaining fields describe the ideal router of the replay.
	Scheduler string  `json:"scheduler"`
	Rate      float64 `json:"rate_bps"`
	Overhead  int     `json:"overhead_bytes"`
	Burst     int     `json:"burst_bytes"`
}

// Class holds the figures of one traffic class.
// Sent = Received + Lost + SinkDropped, always.
type Class struct {
	Name string `json:"name"`
	Port uint16 `json:"port"`
	// DSCP is the code point sent, and ArrivedDSCP counts those that arrived.
	DSCP        uint8       `json:"dscp"`
	ArrivedDSCP []DSCPCount `json:"arrived_dscp"`

	Sent     uint64 `json:"sent"`
	Received uint64 `json:"received"`
	// Lost is the network's loss alone.
	Lost        uint64 `json:"lost"`
	SinkDropped uint64 `json:"sink_dropped"`
	// SinkDropDoubt says why the split between Lost and SinkDropped is not exact.
	SinkDropDoubt string `json:"sink_drop_doubt,omitempty"`
	// SendErrors never left the sender, Unsent were not reached in time, and
	// Unaccounted left while the sink's records are missing. None is part of Sent.
	SendErrors  uint64 `json:"send_errors"`
	Unsent      uint64 `json:"unsent"`
	Unaccounted uint64 `json:"unaccounted"`
	Duplicates  uint64 `json:"duplicates"`
	Reordered   uint64 `json:"reordered"`
	// Untimed packets were received near a clock step, and are left out of the waits.
	Untimed uint64 `json:"untimed"`
	// Load is the share of the link's time that the class asked for.
	Load float64 `json:"load"`

	Measured Figures `json:"measured"`
	Replay   Figures `json:"replay"`
	// HostReplay is set where the class differs from Replay on a built-in router.
	HostReplay *HostReplay `json:"host_replay,omitempty"`
	// Delay is the mean one-way delay, base delay included.
	Delay *float64 `json:"delay_s"`
	// Models holds the prediction of each model that gives one, by name.
	Models map[string]Prediction `json:"models"`
	// Range is nil if the simulation was skipped.
	Range     *Range  `json:"range"`
	Histogram []Bin   `json:"histogram"`
	Verdict   Verdict `json:"comparison"`
}

// HostReplay is the replay with the host's measured stalls and late timers added.
type HostReplay struct {
	Wait float64 `json:"wait_s"`
	Loss float64 `json:"loss"`
}

// DSCPCount is the number of packets that arrived with one code point.
type DSCPCount struct {
	DSCP    uint8  `json:"dscp"`
	Packets uint64 `json:"packets"`
}

// Bin counts the waits below UpTo that are in no earlier bin.
type Bin struct {
	UpTo     float64 `json:"up_to_s"`
	Measured uint64  `json:"measured"`
	Replay   uint64  `json:"replay"`
}

// Ignored counts the datagrams on the data ports that are in no figure.
type Ignored struct {
	// Short datagrams cannot hold a probe header, and Stray ones have none.
	Short uint64 `json:"short"`
	Stray uint64 `json:"stray"`
	// Foreign datagrams belong to another run.
	Foreign uint64 `json:"foreign"`
	// Unmatched datagrams have this run's id, but the sender has no record of them.
	Unmatched uint64 `json:"unmatched"`
}

// CaptureCounts says how many packets of two captures were matched, and why the rest were left out.
type CaptureCounts = rundir.CaptureCounts
