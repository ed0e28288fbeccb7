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

// Starts names the law of the number of sessions that start in a slot, or of Batches' packets in one.
type Starts string

// The laws of starts. Slots are independent of each other under all of them.
const (
	// PoissonStarts is a Poisson number, independent of the other classes.
	PoissonStarts Starts = "poisson"
	// BernoulliStarts is one or none, independent of the other classes.
	BernoulliStarts Starts = "bernoulli"
	// InletStarts is one or none from each of Inlets inlets, which all such
	// classes share: an inlet serves one class in a slot.
	InletStarts Starts = "inlets"
	// JointStarts takes the class's count from one row of the scenario's Joint.
	JointStarts Starts = "joint"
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
	// Starts belongs to Trains, Sessions and Batches. Under JointStarts,
	// SessionRate or Load is filled in from the scenario's Joint.
	Starts Starts
	// Inlets is the size of the switch under InletStarts, and zero otherwise.
	Inlets int

	// BurstPackets, Period and Start place Bursts' packets. Start also delays Constant's first.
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
	// Columns names a text file's time and size columns, such as "2,3" or "Time,Length".
	Columns string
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
// NegativeBinomial is a sum of geometric lengths, extended to any Variance, and
// Pareto is a Pareto variable rounded up. Both have exactly the Mean.
type Length struct {
	Dist Distribution
	// Mean is the length itself when Dist is Fixed.
	Mean float64
	// Variance belongs to NegativeBinomial, and Shape to Pareto.
	Variance float64
	Shape    float64
	Values   []Weighted
}
