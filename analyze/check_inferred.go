package analyze

import (
	"cmp"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/infer"
)

// inferred puts the inference in the terms of the scenario's classes.
func (c *checker) inferred() Inferred {
	r, scheduler := c.router, &c.router.Scheduler
	out := Inferred{
		Scheduler: cmp.Or(string(scheduler.Kind), "unknown"),
		Order:     []string{}, SharedQueues: [][]string{}, Unshaped: []string{},
		Weights: map[string]float64{}, QueueLimits: map[string]int{}, ByteLimits: map[string]int{},
		Policers: map[string]Policer{}, ClassRates: map[string]float64{}, Remarked: map[string]uint8{},
		Noise: r.Noise.Spread,
	}
	if len(c.timingDoubts()) > 0 && c.sharingRestsOnTimes() {
		out.Scheduler = "unknown"
	} else if scheduler.Kind != configs.WRR {
		out.Order = c.names(scheduler.Order)
	}
	for _, queue := range scheduler.Queues {
		out.SharedQueues = append(out.SharedQueues, c.names(queue))
	}
	if scheduler.RingKnown && c.resolvesPackets() {
		out.TxRing = &scheduler.Ring
	}
	// A rate that is hardly known would mislead more than none.
	const vagueRate = 0.2
	if r.Link.Measured && r.Link.RateError < vagueRate {
		out.Rate, out.RateError = new(math.Round(r.Link.Rate)), new(math.Round(r.Link.Rate*r.Link.RateError))
	}
	if r.Link.OverheadKnown {
		out.Overhead = new(math.Round(10*r.Link.Overhead) / 10)
	}
	switch burst := math.Round(r.Bucket.Bytes); {
	case !r.Link.Measured || c.bucketHidden() != "" || c.clocksTooCoarse():
	case r.Bucket.Emptied:
		out.Burst = &burst
	default:
		out.BurstAtLeast = &burst
	}
	for class := range r.Classes {
		c.inferredClass(&out, class)
	}
	return out
}

// sharingRestsOnTimes reports whether two classes seem to take turns though only one of them overtakes.
func (c *checker) sharingRestsOnTimes() bool {
	for a := range c.router.Classes {
		for b := range c.router.Classes {
			if c.router.Scheduler.Relations[a][b] == infer.Sharing && !c.router.Contests[a][b].Overtakes() {
				return true
			}
		}
	}
	return false
}

func (c *checker) inferredClass(out *Inferred, class int) {
	name, found := c.name(class), &c.router.Classes[class]
	if weights := c.router.Scheduler.Weights; weights != nil && weights[class] > 0 && out.Scheduler != "unknown" {
		out.Weights[name] = weights[class]
	}
	if caps := c.router.Link.Caps; caps != nil && caps[class] > 0 {
		out.ClassRates[name] = math.Round(caps[class])
	}
	if found.Bypass != nil {
		out.Unshaped = append(out.Unshaped, name)
	}
	if code, packets := c.remarked(class); packets > 0 && c.marksHidden() == "" {
		out.Remarked[name] = code
	}
	if c.dropsHidden(class) != "" || c.measured.Classes[class].SinkDropped > 0 {
		return
	}
	if found.Policer != nil {
		out.Policers[name] = Policer{Rate: math.Round(found.Policer.Rate), Burst: math.Round(found.Policer.Burst)}
	}
	switch limit := found.Limit; {
	case !limit.Sure():
	case limit.Bytes:
		out.ByteLimits[name] = limit.Size
	default:
		out.QueueLimits[name] = limit.Size
	}
}
