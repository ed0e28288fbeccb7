package configs

import "time"

// Model names a traffic source.
type Model string

// The traffic sources. A slot is the link time of one of the class's packets.
const (
	// SelfSimilar is Poisson sessions of Pareto length, each sending Poisson packets.
	SelfSimilar Model = "selfsimilar"
	// Trains is sessions that send one packet in every slot.
	Trains Model = "trains"
	// Poisson is packets with exponential gaps.
	Poisson Model = "poisson"
	// Constant is packets with equal gaps.
	Constant Model = "constant"
	// Trace replays the times and sizes of a file.
	Trace Model = "trace"
	// Batches is an independent number of packets in every slot.
	Batches Model = "batches"
	// Sessions is sessions of geometric length that send one or more packets in every slot.
	Sessions Model = "sessions"
	// Bursts is a fixed number of closely spaced packets in every period.
	Bursts Model = "bursts"
)

// Traffic describes a class's source. Each model reads only its own fields.
type Traffic struct {
	Model Model
	// PacketRate is per second: in one session for SelfSimilar, inside a burst
	// for Bursts, and overall for Poisson and Constant.
	PacketRate float64
	// SessionRate is session starts per second, for SelfSimilar, Trains and Sessions.
	SessionRate float64

	// Hurst and MinSession shape SelfSimilar's session lengths.
	Hurst      float64
	MinSession time.Duration

	// Length is the slots in a session, for Trains and Sessions.
	Length Length
	// PacketWeights are the odds of 1, 2, 3... packets in a slot of one of Sessions' sessions.
	PacketWeights []float64

	// Load is Batches' mean packets per slot.
	Load float64
	// Inlets makes Batches one outlet of a switch with this many inlets, which
	// all such classes share. Zero makes the batches Poisson.
	Inlets int

	// BurstPackets, Period and Start place Bursts' packets.
	BurstPackets int
	Period       time.Duration
	Start        time.Duration

	Trace TraceFile
}

// TraceFile says which packets of a file to replay, and how.
type TraceFile struct {
	// Path has been resolved against the scenario file's directory.
	Path string
	// SizeOffset is added to each size to make it an IP size.
	SizeOffset int
	// Loop starts the trace again when it ends before the run does.
	Loop bool
	// TimeScale multiplies every gap.
	TimeScale float64
	// Filter selects packets, such as "udp port 5060" or "dscp EF". Empty is all.
	Filter string
	// TimeUnit ("s", "ms", "us", "ns") and Times ("absolute", "gaps") settle an
	// ambiguous text file. Empty is to detect.
	TimeUnit string
	Times    string
}

// Distribution names the law of a size or a length.
type Distribution string

// The distributions. Sizes are Fixed, Exponential or Mix; lengths are the others, or Fixed.
const (
	Fixed            Distribution = "fixed"
	Exponential      Distribution = "exponential"
	Mix              Distribution = "mix"
	Geometric        Distribution = "geometric"
	NegativeBinomial Distribution = "negative_binomial"
	Pareto           Distribution = "pareto"
	Empirical        Distribution = "empirical"
)

// Weighted is one value of a discrete distribution with its relative odds.
type Weighted struct {
	Value  int
	Weight float64
}

// Size is the distribution of a class's IP packet sizes in bytes. A trace has none.
type Size struct {
	Dist Distribution
	// Mean is the size itself when Dist is Fixed.
	Mean   float64
	Values []Weighted
}

// Length is the distribution of a session's length in slots, which is at least 1.
type Length struct {
	Dist Distribution
	// Mean is the length itself when Dist is Fixed.
	Mean float64
	// Variance belongs to NegativeBinomial, and Shape to Pareto.
	Variance float64
	Shape    float64
	Values   []Weighted
}
