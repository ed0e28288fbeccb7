package analyze

// CheckResult answers "does this router do what the scenario declares?".
// Times are in seconds and shares between 0 and 1. A nil number is unknown.
type CheckResult struct {
	Version int `json:"version"`
	// Paths are the arguments that Check was given.
	Paths    []string `json:"-"`
	Scenario string   `json:"scenario"`
	// Verdict is Fail if any test failed, or else Inconclusive if any was, or else Pass.
	Verdict Outcome `json:"verdict"`
	// Findings are those of all tests, the gravest first.
	Findings []Finding `json:"findings"`
	Tests    []Test    `json:"tests"`
	Inferred Inferred  `json:"inferred"`
}

// Outcome is the result of one test, or of a whole check.
type Outcome string

// The outcomes.
const (
	Pass         Outcome = "pass"
	Fail         Outcome = "fail"
	Inconclusive Outcome = "inconclusive"
	// Untested is for a property that the run did not exercise. It leaves the verdict alone.
	Untested Outcome = "untested"
)

// Test sets one declared property beside what was measured.
type Test struct {
	// Property is a fixed word such as "rate", "queue_limit" or "p99".
	Property string `json:"property"`
	// Class is empty for a property of the whole router.
	Class   string  `json:"class,omitempty"`
	Outcome Outcome `json:"outcome"`
	// Declared and Measured are text for people. Inferred and Evidence have the numbers.
	Declared string `json:"declared"`
	Measured string `json:"measured"`
	// Reason says why the property is Untested.
	Reason   string    `json:"reason,omitempty"`
	Findings []Finding `json:"-"`
}

// Severity tells what a finding does to the verdict.
type Severity string

// The severities.
const (
	// Fault fails the check.
	Fault Severity = "fault"
	// Doubt keeps it from passing.
	Doubt Severity = "doubt"
	// Note does neither.
	Note Severity = "note"
)

// Finding is one way in which the router, or the run, is not as it should be.
type Finding struct {
	// Kind is a fixed word for scripts, such as "shared_queue".
	Kind     string   `json:"kind"`
	Severity Severity `json:"severity"`
	// Property names the test that it came from, and Class the class that it is about.
	Property string `json:"property"`
	Class    string `json:"class,omitempty"`
	// Message gives the evidence, and ends with Fix.
	Message  string   `json:"message"`
	Fix      string   `json:"fix,omitempty"`
	Evidence Evidence `json:"evidence,omitzero"`

	// untimed says that the evidence needs no clock, so that no stall can feign it.
	untimed bool
}

// Evidence holds the numbers of a finding.
type Evidence struct {
	// Unit is "s", "bps", "bytes", "packets", "share", "ratio" or "dscp".
	Unit     string   `json:"unit,omitempty"`
	Declared *float64 `json:"declared,omitempty"`
	Measured *float64 `json:"measured,omitempty"`
	// Packets showed the behaviour, Of those that could have.
	Packets int `json:"packets,omitempty"`
	Of      int `json:"of,omitempty"`
}

// Inferred is the router as the packets alone show it. Its maps are keyed by
// class name, and leave out what the run did not show.
type Inferred struct {
	// Scheduler is "priority", "fifo", "wrr", "llq" or "unknown".
	Scheduler string `json:"scheduler"`
	// Order lists the classes from the first served, under "priority" and "llq".
	Order []string `json:"order"`
	// SharedQueues lists the classes of each queue that has several.
	SharedQueues [][]string `json:"shared_queues"`
	// Weights add up to 1 over the classes that take turns.
	Weights map[string]float64 `json:"weights"`
	Rate    *float64           `json:"rate_bps"`
	// RateError is how far Rate may be off.
	RateError *float64 `json:"rate_error_bps"`
	// Overhead is nil if the packets had one size. Rate then assumes the declared overhead.
	Overhead *float64 `json:"overhead_bytes"`
	// Burst is the shaper's bucket. BurstAtLeast takes its place if the bucket never ran out.
	Burst        *float64 `json:"burst_bytes"`
	BurstAtLeast *float64 `json:"burst_at_least_bytes,omitempty"`
	// TxRing is the depth in packets of a FIFO behind the scheduler.
	TxRing *int `json:"tx_ring"`
	// QueueLimits count waiting packets. Classes in one queue or buffer each show its limit.
	QueueLimits map[string]int `json:"queue_limits"`
	// ByteLimits holds the limits that count bytes instead.
	ByteLimits map[string]int     `json:"queue_limits_bytes"`
	Policers   map[string]Policer `json:"policers"`
	// ClassRates holds the rates of classes that are shaped below the link's.
	ClassRates map[string]float64 `json:"class_rates_bps"`
	// Unshaped lists the classes that go round the shaper.
	Unshaped []string `json:"unshaped"`
	// Remarked holds the commonest code point that a class arrived with in place of its own.
	Remarked map[string]uint8 `json:"remarked_dscp"`
	// Noise is the error that nine in ten single waits stay within.
	Noise float64 `json:"noise_s"`
}

// Policer is a token bucket that drops a class's excess on arrival.
type Policer struct {
	Rate  float64 `json:"rate_bps"`
	Burst float64 `json:"burst_bytes"`
}

// comparison is the evidence of a measured figure against a declared one.
func comparison(unit string, declared, measured float64) Evidence {
	return Evidence{Unit: unit, Declared: &declared, Measured: &measured}
}

// frequency is the evidence of some packets among a total.
func frequency(packets, of int) Evidence {
	return Evidence{Unit: "share", Measured: new(float64(packets) / float64(max(of, 1))), Packets: packets, Of: of}
}
