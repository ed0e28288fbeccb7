package configs

import (
	"time"

	"github.com/qoslab/qoslab/internal/units"
)

// The stated limits of a scenario.
const (
	maxDuration   = 365 * 24 * time.Hour
	minRate       = 1    // bit/s
	maxRate       = 1e12 // bit/s
	minEventRate  = 1e-9 // per second
	maxEventRate  = 1e9  // per second: packet times are whole nanoseconds
	maxSize       = 65535
	maxPackets    = 1e8
	maxBucket     = 1e9 // bytes
	maxNameLength = 100
	maxLength     = 1e9 // slots
	maxPerSlot    = 1000
	maxJointRows  = 1000
	maxTableRows  = 10_000
	maxSessions   = 1e7 // live at once, on average
	maxTrains     = 1e4 // likewise; each one fills the link by itself
	maxInlets     = 1e4
	// maxBinomialMean is as far as the incomplete beta function stays accurate.
	maxBinomialMean = 1e5
)

func (s *Scenario) keys() section {
	return section{
		{name: "version", presence: defaulted, value: whole(&s.Version, units.ParseNumber, 1, Version), help: "the version of this format"},
		{name: "name", presence: defaulted, value: freeText(&s.Name, checkName), help: "what results call the scenario"},
		{name: "duration", presence: defaulted, value: duration(&s.Duration, time.Microsecond), help: "how long the traffic lasts, such as 20s"},
		{name: "seed", presence: defaulted, value: seed(&s.Seed), help: "the same seed gives the same packets"},
		{name: "router", presence: required, value: s.Router.keys(), help: "the bottleneck: its rate and scheduler"},
		{name: "classes", presence: required, value: s.classList(), help: "one to eight classes, highest priority first"},
		{name: "joint", value: s.jointTable(), help: "counts per slot and their odds, for classes with starts: joint"},
	}
}

func (r *Router) keys() section {
	return section{
		{name: "rate", presence: required, value: bitRate(&r.Rate), help: "the link rate, such as 20Mbit"},
		{name: "overhead", presence: defaulted, value: whole(&r.Overhead, units.ParseBytes, 0, 1000).keepZero(), help: "bytes that the link charges per packet on top of its IP size"},
		{name: "scheduler", presence: defaulted, value: choice(&r.Scheduler, Priority, FIFO, WRR, LLQ), help: "the rule that picks the next packet"},
		{name: "match", presence: defaulted, value: choice(&r.Match, MatchPort, MatchDSCP), help: "the field that the router classifies on"},
		{name: "mtu", presence: defaulted, value: whole(&r.MTU, units.ParseBytes, 68, maxSize), help: "the largest IP packet in bytes"},
		{name: "burst", value: whole(&r.Burst, units.ParseBytes, 0, maxBucket), help: "the shaper's token bucket in bytes"},
		{name: "tx_ring", value: whole(&r.TxRing, units.ParsePackets, 0, maxPackets), help: "packets in a FIFO behind the scheduler"},
		{name: "buffer", value: orNone(whole(&r.Buffer, units.ParsePackets, 1, maxPackets)), help: "waiting packets that all classes share"},
		{name: "pushout", value: number(&r.Pushout, units.ParseShare, 0, 1), help: "the chance that a packet which finds the buffer full displaces one of higher priority"},
		{name: "service", presence: defaulted, value: choice(&r.Service, ServiceBySize, ServiceExponential, ServiceGeometric), help: "the rule for a packet's time on the link"},
		{name: "service_prob", presence: required, value: number(&r.ServiceProb, units.ParseShare, 1e-6, 1), help: "the chance that one try sends the packet",
			unused: usedWith("service", &r.Service, ServiceGeometric)},
	}
}

func (c *Class) keys(router *Router) section {
	return section{
		{name: "name", presence: defaulted, value: freeText(&c.Name, checkName), help: "what results call the class"},
		{name: "port", presence: defaulted, value: whole(&c.Port, units.ParseNumber, 1, 65535), help: "the UDP destination port"},
		{name: "dscp", value: codePoint(&c.DSCP), help: "the code point, such as EF or 46"},
		{name: "queue_limit", value: orNone(whole(&c.QueueLimit, units.ParsePackets, 1, maxPackets)), help: "packets that may wait, besides the one being sent"},
		{name: "weight", value: orNone(number(&c.Weight, units.ParseShare, 1e-6, 1e12)), help: "the class's relative share of the link's bytes",
			unused: usedWith("scheduler", &router.Scheduler, WRR, LLQ)},
		{name: "police", value: orNone(bitRate(&c.Police)), help: "the rate above which packets are dropped on arrival"},
		{name: "police_burst", presence: defaulted, value: whole(&c.PoliceBurst, units.ParseBytes, MinSize, maxBucket), help: "the policer's bucket in bytes",
			unused: func() string { return reasonIf(c.Police == 0, "is not used without police") }},
		{name: "traffic", presence: required, value: c.Traffic.keys(), help: "the source, such as {model: poisson, packet_rate: 500}"},
		{name: "size", presence: required, value: c.Size.value(), help: "IP packet bytes: a number or a distribution",
			unused: func() string {
				return reasonIf(c.Traffic.Model == Trace, "is not used with a trace, which has its own sizes")
			}},
		{name: "expect", value: expectations{&c.Expect}, help: "bounds for check, such as {p99: 5ms, loss: 0.1%}"},
	}
}

func reasonIf(condition bool, reason string) string {
	if condition {
		return reason
	}
	return ""
}

func (t *Traffic) keys() section {
	models := func(users ...Model) func() string { return usedWith("model", &t.Model, users...) }
	unlessJoint := func(users ...Model) func() string {
		return func() string {
			if reason := models(users...)(); reason != "" {
				return reason
			}
			return reasonIf(t.slotted() && t.Starts == JointStarts, "is not used with starts: joint, where the table sets the rate")
		}
	}
	perSecond := func(target *float64) value { return number(target, units.ParsePerSecond, minEventRate, maxEventRate) }
	return section{
		{"model", required, choice(&t.Model, SelfSimilar, Trains, Poisson, Constant, Trace, Batches, Sessions, Bursts), "the kind of source, such as poisson", nil},
		{"starts", optional, choice(&t.Starts, PoissonStarts, BernoulliStarts, InletStarts, JointStarts), "the law of the sessions or packets that start in a slot", models(Trains, Sessions, Batches)},
		{"inlets", optional, whole(&t.Inlets, units.ParseNumber, 1, maxInlets), "the inlets of a switch, each of which starts at most one in a slot", models(Trains, Sessions, Batches)},
		{"hurst", required, between(&t.Hurst, 0.5, 1), "the Hurst parameter, between 0.5 and 1", models(SelfSimilar)},
		{"session_rate", required, perSecond(&t.SessionRate), "sessions that start per second", unlessJoint(SelfSimilar, Trains, Sessions)},
		{"packet_rate", required, perSecond(&t.PacketRate), "packets per second: of one session, inside a burst, or else in all", models(SelfSimilar, Poisson, Constant, Bursts)},
		{"min_session", defaulted, duration(&t.MinSession, time.Microsecond), "the shortest session", models(SelfSimilar)},
		{"length", required, t.Length.value(), "slots in a session: a number or a distribution", models(Trains, Sessions)},
		{"packet_weights", optional, oddsList(&t.PacketWeights), "the odds of 1, 2, 3... packets in a session's slot", models(Sessions)},
		{"load", required, number(&t.Load, units.ParseShare, 1e-12, maxPerSlot), "mean packets per slot", unlessJoint(Batches)},
		{"burst_packets", required, whole(&t.BurstPackets, units.ParsePackets, 1, maxPackets), "packets in a burst", models(Bursts)},
		{"period", required, duration(&t.Period, time.Nanosecond), "the time from one burst's start to the next one's", models(Bursts)},
		{"start", optional, duration(&t.Start, 0), "the time of the first packet", models(Bursts, Constant)},
		{"file", required, freeText(&t.Trace.Path, checkPath), "the trace, relative to the scenario file", models(Trace)},
		{"size_offset", optional, whole(&t.Trace.SizeOffset, units.ParseBytes, -maxSize, maxSize), "bytes to add to a listed size to make it an IP size", models(Trace)},
		{"loop", optional, flag(&t.Trace.Loop), "start the trace again when it ends", models(Trace)},
		{"time_scale", defaulted, number(&t.Trace.TimeScale, units.ParseNumber, 1e-9, 1e9), "a factor on every gap: 0.5 doubles the rate", models(Trace)},
		{"filter", optional, freeText(&t.Trace.Filter, checkText), "the packets to take, such as udp port 5060", models(Trace)},
		{"time_unit", optional, choice(&t.Trace.TimeUnit, "s", "ms", "us", "ns"), "the unit of a text trace's times", models(Trace)},
		{"times", optional, choice(&t.Trace.Times, "absolute", "gaps"), "whether a text trace lists times or gaps", models(Trace)},
		{"columns", optional, freeText(&t.Trace.Columns, checkText), `a text trace's time and size columns, such as "2,3"`, models(Trace)},
	}
}

func (z *Size) value() value {
	return distribution{dist: &z.Dist, mean: packetSize(&z.Mean), reset: func() { *z = Size{} }, section: section{
		{"dist", required, choice(&z.Dist, Fixed, Exponential, Mix), "fixed, exponential or mix", nil},
		{"mean", required, packetSize(&z.Mean), "the mean IP size in bytes", usedWith("dist", &z.Dist, Fixed, Exponential)},
		{"values", required, weightedValues{&z.Values, units.ParseBytes}, "sizes and their odds, such as {64: 7, 1500: 1}", usedWith("dist", &z.Dist, Mix)},
	}}
}

func packetSize(target *float64) scalar[float64] {
	size := number(target, units.ParseBytes, MinSize, maxSize)
	// The scenario's own check has the range, because it knows the MTU.
	size.valid = nil
	return size
}

func (l *Length) value() value {
	mean := number(&l.Mean, units.ParsePackets, 1, maxLength)
	return distribution{dist: &l.Dist, mean: mean, reset: func() { *l = Length{} }, section: section{
		{"dist", required, choice(&l.Dist, Fixed, Geometric, NegativeBinomial, Pareto, Empirical), "fixed, geometric, negative_binomial, pareto or empirical", nil},
		{"mean", required, mean, "the mean length in slots", usedWith("dist", &l.Dist, Fixed, Geometric, NegativeBinomial, Pareto)},
		{"variance", required, number(&l.Variance, units.ParseNumber, 1e-9, 1e18), "the variance of the length", usedWith("dist", &l.Dist, NegativeBinomial)},
		{"shape", required, number(&l.Shape, units.ParseNumber, 1.01, 20), "the tail exponent; up to 2 the variance is infinite", usedWith("dist", &l.Dist, Pareto)},
		{"values", required, weightedValues{&l.Values, units.ParsePackets}, "lengths and their odds, such as {1: 9, 40: 1}", usedWith("dist", &l.Dist, Empirical)},
	}}
}
