package hol

import "github.com/qoslab/qoslab/solver/internal/slots"

// Result is the steady state of the queue.
type Result struct {
	Classes []Class `json:"classes"`
	// FIFO is all packets in one queue without priority. Its contents are also
	// the total contents under priority.
	FIFO Figures `json:"fifo"`
	// Correlation is that between the contents of two classes. FIFOCorrelation is
	// the same without priority, and is not known for a table.
	Correlation     *float64 `json:"correlation,omitempty"`
	FIFOCorrelation *float64 `json:"fifo_correlation,omitempty"`
	// Notes say why a tail probability or quantile that was asked for is missing.
	Notes []string `json:"notes,omitempty"`
}

// Class is one class under priority, and for comparison without.
type Class struct {
	Figures
	// FIFO has the packets of one slot join the queue in order of class. It has
	// no tail of the contents, and for a table no variance of them.
	FIFO Figures `json:"fifo"`
	// Transition is nil for the first class and for a table.
	Transition *TransitionLoads `json:"transition_load,omitempty"`
}

// Figures describe the delay and the contents of one class, or of all packets together.
type Figures struct {
	Load float64 `json:"load"`
	// Delay is the mean slots from arrival to the end of transmission, and Wait is one less.
	Delay         float64 `json:"delay_slots"`
	Wait          float64 `json:"wait_slots"`
	DelayVariance float64 `json:"delay_variance"`
	// DelaySeconds and WaitSeconds are nil without Params.Slot.
	DelaySeconds *float64 `json:"delay_s,omitempty"`
	WaitSeconds  *float64 `json:"wait_s,omitempty"`
	// Exceed is the exact chance of a delay above each of Params.Exceed, and
	// ExceedAsymptote the paper's approximation, where that is 1 or less.
	Exceed          map[int]float64 `json:"exceed,omitempty"`
	ExceedAsymptote map[int]float64 `json:"exceed_asymptote,omitempty"`
	// Quantiles are delays in slots, keyed by their share in decimals, such as "0.99".
	Quantiles map[string]int `json:"delay_quantiles_slots,omitempty"`
	// DelayTail is nil if the delay is bounded, or if batch sizes with a common
	// divisor make its probabilities alternate. So is ContentsTail.
	DelayTail *Asymptote `json:"delay_tail,omitempty"`

	// Contents is the mean packets in the system, the one on the link included.
	Contents                float64         `json:"contents"`
	ContentsVariance        *float64        `json:"contents_variance,omitempty"`
	ContentsExceed          map[int]float64 `json:"contents_exceed,omitempty"`
	ContentsExceedAsymptote map[int]float64 `json:"contents_exceed_asymptote,omitempty"`
	ContentsTail            *Asymptote      `json:"contents_tail,omitempty"`
}

// TransitionLoads are the loads of a class at which its tails change regime,
// given the load above it. Beyond them the tails are geometric.
type TransitionLoads struct {
	Delay    float64 `json:"delay"`
	Contents float64 `json:"contents"`
}

// Asymptote says that P(X = n) approaches Constant * n^-Power * exp(-Decay*n), in its Regime.
type Asymptote = slots.Asymptote

// Regime names the shape of a far tail.
type Regime = slots.Regime

// The three regimes, whose asymptotes have the Power 0, 0.5 and 1.5.
const (
	Geometric    = slots.Geometric
	Transition   = slots.Transition
	NonGeometric = slots.NonGeometric
)
