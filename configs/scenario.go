package configs

import "time"

const (
	// Version is the newest version of the scenario format.
	Version = 1
	// MaxClasses is the largest number of classes in a scenario.
	MaxClasses = 8
	// MinSize is the smallest IP packet in bytes: IPv4, UDP and the probe header.
	MinSize = 44
	// DefaultOverhead is the Ethernet header, which tc charges for.
	DefaultOverhead = 14
)

// Scenario describes one experiment: a router and the traffic offered to it.
// A loaded scenario has its defaults filled in.
type Scenario struct {
	Version  int
	Name     string
	Duration time.Duration
	Seed     uint64
	Router   Router
	// Classes are ordered from the highest priority to the lowest.
	Classes []Class
	// Joint is the distribution, per slot, of the classes whose Starts are JointStarts.
	Joint []Outcome
}

// Outcome is one row of a joint distribution: a count for each class, and its relative odds.
type Outcome struct {
	Counts []int
	Weight float64
}

// Scheduler names the rule that picks the next packet for the link.
type Scheduler string

// The schedulers that a scenario can declare.
const (
	// Priority serves the first class that has a packet, without preemption.
	Priority Scheduler = "priority"
	// FIFO serves all classes from one queue, in order of arrival.
	FIFO Scheduler = "fifo"
	// WRR shares the link's bytes among the classes by their weights.
	WRR Scheduler = "wrr"
	// LLQ serves the classes without a weight by priority, and the rest as WRR.
	LLQ Scheduler = "llq"
)

// Service names the rule that gives a packet its time on the link.
type Service string

// The service rules. Only the software router and the simulator have the random ones.
const (
	// ServiceBySize charges size plus overhead at the link rate, as a real link does.
	ServiceBySize Service = "size"
	// ServiceExponential draws an exponential time whose mean is the time by size.
	ServiceExponential Service = "exponential"
	// ServiceGeometric repeats the time by size until a try succeeds, with chance ServiceProb.
	ServiceGeometric Service = "geometric"
)

// Match names the packet field that the router classifies on.
type Match string

// The fields that a router can classify on.
const (
	MatchPort Match = "port"
	MatchDSCP Match = "dscp"
)

// Router is the bottleneck that the scenario declares.
type Router struct {
	// Rate is the link rate in bit/s.
	Rate float64
	// Overhead is the bytes that the link charges per packet on top of its IP size.
	Overhead  int
	Scheduler Scheduler
	Match     Match
	// MTU is the largest IP packet in bytes.
	MTU int
	// Burst is the shaper's token bucket in bytes. Zero is a plain link.
	Burst int
	// TxRing is the length in packets of a FIFO behind the scheduler. Zero is none.
	TxRing int
	// Buffer is the number of waiting packets that all classes share. Zero is
	// none: each class has its QueueLimit, and a FIFO has their sum.
	Buffer int
	// Pushout is the chance that a packet which finds the shared buffer full
	// displaces a waiting packet of a class with higher priority.
	Pushout     float64
	Service     Service
	ServiceProb float64
}

// LinkTime returns the seconds that an IP packet of size bytes holds the link.
func (r Router) LinkTime(size float64) float64 {
	return (size + float64(r.Overhead)) * 8 / r.Rate
}

// Class is one traffic class and its queue in the router.
type Class struct {
	Name string
	// Port is the UDP destination port.
	Port uint16
	// DSCP is the code point, 0 to 63.
	DSCP uint8
	// QueueLimit counts waiting packets, not the one being sent. Zero is no limit.
	QueueLimit int
	// Weight is the class's share under WRR and LLQ.
	Weight float64
	// Police is the rate in bit/s above which the class is dropped on arrival. Zero is none.
	Police float64
	// PoliceBurst is the policer's bucket in bytes.
	PoliceBurst int
	Size        Size
	Traffic     Traffic
	Expect      Expect
}

// Expect holds the bounds that a check tests for one class. Nil is no bound.
type Expect struct {
	Wait      *time.Duration
	Jitter    *time.Duration
	Loss      *float64
	Quantiles []QuantileBound
}

// QuantileBound demands that the share Quantile of the packets wait no longer than Wait.
type QuantileBound struct {
	Quantile float64
	Wait     time.Duration
}
