package rundir

import (
	"time"

	"github.com/qoslab/qoslab/internal/record"
)

// formatVersion is the version of the run directory that this release writes.
const formatVersion = 1

// Status tells how far a run got.
type Status string

// The states of a run. One that stays Running was killed.
const (
	Running     Status = "running"
	Complete    Status = "complete"
	Interrupted Status = "interrupted"
	// Failed runs stopped on an error, which the notes give.
	Failed Status = "failed"
)

// Backend names what queued the packets.
type Backend string

// The backends.
const (
	BackendTC       Backend = "tc"
	BackendSoft     Backend = "soft"
	BackendExternal Backend = "external"
	// BackendCapture marks records made from two packet captures. They have no
	// probes, and their planned times are their sent times.
	BackendCapture Backend = "capture"
)

// ClockMode tells how the sink's clock is related to the sender's.
type ClockMode string

// The clock modes.
const (
	// ClockSink has exchanges between the sender and the sink.
	ClockSink ClockMode = "sink"
	// ClockServer has exchanges of each side with one outside NTP server.
	ClockServer ClockMode = "server"
	// ClockTrusted takes the clocks as equal to within Clock.TrustedBound.
	ClockTrusted ClockMode = "trusted"
	// ClockEnvelope has no exchanges: drift comes from the lower envelope of the delays.
	ClockEnvelope ClockMode = "envelope"
)

// Manifest is run.json: all that is known of a run besides its scenario and records.
type Manifest struct {
	Version int          `json:"version"`
	ID      record.RunID `json:"id"`
	// Command holds the arguments that started the run, without the program's name.
	Command []string    `json:"command,omitempty"`
	Started time.Time   `json:"started"`
	Status  Status      `json:"status"`
	Sender  record.Host `json:"sender"`
	// Sink is the control address of a remote sink.
	Sink   string `json:"sink,omitempty"`
	IPv6   bool   `json:"ipv6,omitempty"`
	Router Router `json:"router"`
	Clock  Clock  `json:"clock"`
	// TrafficStart is the schedule's time zero on the sender's clock. TrafficEnd
	// is where the schedule ended or was cut off, and is zero in a killed run.
	TrafficStart int64 `json:"traffic_start_ns"`
	TrafficEnd   int64 `json:"traffic_end_ns,omitempty"`
	// Unsent counts, for each class, scheduled packets that the sender was too slow to reach.
	Unsent []uint64 `json:"unsent,omitempty"`
	// Capture is set if the records were made from two captures.
	Capture *CaptureCounts `json:"capture,omitempty"`
	// Notes are sentences that every result of this run must show.
	Notes []string `json:"notes,omitempty"`
}

// Router says what stood between the sender and the sink.
type Router struct {
	Backend Backend `json:"backend"`
	// Script is the path of the user's tc script, as given.
	Script string `json:"script,omitempty"`
	// Fallback says why the software router stood in for tc.
	Fallback string `json:"fallback,omitempty"`
	// Burst is the bucket in bytes that the testbed used where the scenario
	// declares none. The replay models it.
	Burst int `json:"burst_bytes,omitempty"`
	// Undeclared says that the user named no router, so the scenario's is a
	// placeholder that nothing may be compared with.
	Undeclared bool `json:"undeclared,omitempty"`
}

// Clock says how the run's clocks were kept.
type Clock struct {
	Mode         ClockMode     `json:"mode"`
	TrustedBound time.Duration `json:"trusted_bound_ns,omitempty"`
	// SenderSteps are jumps of the sender's wall clock. The sender's records and
	// exchanges follow its monotonic clock, so they are already free of them.
	SenderSteps []Step `json:"sender_steps,omitempty"`
}

// Step is a jump of a wall clock.
type Step struct {
	At   int64         `json:"at_ns"`
	Size time.Duration `json:"size_ns"`
}
