package infer

import "github.com/qoslab/qoslab/configs"

// Packet is one observed packet.
type Packet struct {
	// Sent and Arrived are on one clock. Arrived only orders the departures.
	Sent, Arrived float64
	// Wait is the delay less the base delay, so the link took the packet at Sent + Wait.
	Wait float64
	// Late is how long after its planned time the packet was sent.
	Late float64
	// Size is the IP packet's length in bytes.
	Size  int
	Class int
	// DSCP is the code point that arrived.
	DSCP uint8
	Lost bool
	// Unknown marks a packet that was sent, but whose fate or times are in doubt.
	Unknown bool
}

// start returns when the link took the packet.
func (p *Packet) start() float64 { return p.Sent + p.Wait }

// Source calls visit with every packet in order of sending, and stops at its
// first error. It gives the same packets each time.
type Source func(visit func(Packet) error) error

// Options holds what the packets cannot tell.
type Options struct {
	// Classes is the number of classes.
	Classes int
	// Rate, in bit/s, stands in for the link's where no queue shows that.
	// Overhead, in bytes, does so where the packets have one size.
	Rate     float64
	Overhead int
	// WaitError stands in for the noise where too few packets found the router idle.
	WaitError float64
	// Hosted says that the router runs on the measuring host, and shares its stalls.
	Hosted bool
	// RandomService says that link times are drawn at random about their mean.
	RandomService bool
	// Ring stands in for the FIFO behind the scheduler where no strict priority shows that.
	Ring int
	// Buffer, a limit in packets on all classes together, is preferred to limits
	// of their own where both fit. With it, QueueLimits may account for drops too.
	Buffer      int
	QueueLimits []int
}

// Router is all that the packets show.
type Router struct {
	Noise     Noise
	Link      Link
	Bucket    Bucket
	Scheduler Scheduler
	Classes   []Class
	// Contests[a][b] tells how a's packets fared against b's that were already waiting.
	Contests [configs.MaxClasses][configs.MaxClasses]Contest
	// Backlogged is the time for which packets were waiting, and Paused the part
	// of it in which the link stood still for longer than a packet explains.
	Backlogged, Paused float64

	source  Source
	options Options
}

// Class is what the packets show of one class.
type Class struct {
	Sent, Delivered, Lost int
	// Bytes counts the IP bytes sent, and Largest is the largest packet delivered.
	Bytes, Largest int
	// Marks counts the delivered packets by the DSCP that they arrived with.
	Marks [64]int
	// Bypass is set if the class passes a busy link without waiting or being charged.
	Bypass *Bypass
	Limit  Limit
	// Policer is set if a token bucket explains the drops that no limit does.
	Policer *Policer
	// Stray counts the drops from a queue that was not full, a policer's included.
	Stray Tally
}

// Run infers the router.
func Run(source Source, options Options) (*Router, error) {
	r := &Router{Classes: make([]Class, options.Classes), source: remembered(source), options: options}
	// Each step reads the packets in the light of those before it.
	for _, step := range []func() error{r.findNoise, r.findLink, r.findScheduler, r.findLimits, r.findPolicers} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return r, nil
}

// count enters a packet in its class's totals.
func (r *Router) count(p *Packet) {
	class := &r.Classes[p.Class]
	class.Sent++
	class.Bytes += p.Size
	if p.Lost {
		class.Lost++
		return
	}
	class.Delivered++
	class.Largest = max(class.Largest, p.Size)
	class.Marks[p.DSCP%64]++
}
