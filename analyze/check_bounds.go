package analyze

import (
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/sketch"
)

// bound is one of a class's expect bounds with what was measured.
type bound struct {
	// property is the scenario's key, and title the figure's name in a sentence.
	property, title string
	limit           float64
	// measured covers all packets, and calm those that no stall disturbed. Either may be NaN.
	measured, calm float64
	// slack is the instrument's error in the figure.
	slack float64
	// needs is the number of packets below which the figure cannot show a breach.
	needs float64
}

// calmFigures sums up the packets of one class that no stall disturbed.
type calmFigures struct {
	waits         sketch.Sketch
	changes, last float64
	pairs, lost   int
	// unbroken says that the class's previous delivered packet was calm too.
	unbroken bool
}

func (f *calmFigures) add(p infer.Packet, disturbed bool) {
	switch {
	case disturbed:
		f.unbroken = f.unbroken && p.Lost
	case p.Lost:
		f.lost++
	default:
		f.waits.Add(p.Wait)
		if f.unbroken {
			f.changes += math.Abs(p.Wait - f.last)
			f.pairs++
		}
		f.last, f.unbroken = p.Wait, true
	}
}

func (f *calmFigures) packets() int { return f.lost + int(f.waits.Count()) }

func (c *checker) judgeBounds() error {
	if !slices.ContainsFunc(c.scenario.Classes, func(class configs.Class) bool {
		expect := class.Expect
		return expect.Wait != nil || expect.Jitter != nil || expect.Loss != nil || len(expect.Quantiles) > 0
	}) {
		return nil
	}
	calm := make([]calmFigures, len(c.scenario.Classes))
	if err := c.router.Sift(func(p infer.Packet, disturbed bool) { calm[p.Class].add(p, disturbed) }); err != nil {
		return err
	}
	for class := range c.scenario.Classes {
		for _, b := range c.boundsOf(class, &calm[class]) {
			c.judgeBound(class, b, calm[class].packets())
		}
	}
	return nil
}

func (c *checker) boundsOf(class int, calm *calmFigures) []bound {
	expect, measured := c.scenario.Classes[class].Expect, c.measured.Classes[class].Measured
	value := func(figure *float64) float64 {
		if figure == nil {
			return math.NaN()
		}
		return *figure
	}
	// Noise averages out of a mean, but not out of a quantile or a difference.
	found := &c.router.Classes[class]
	idleWait := c.router.Noise.Offset(found.Bytes / max(found.Sent, 1))
	offset, noise := max(c.timeline.WaitError.Seconds(), math.Abs(idleWait)), c.router.Noise.Spread
	var bounds []bound
	if expect.Wait != nil {
		bounds = append(bounds, bound{"mean", "mean wait", expect.Wait.Seconds(), value(measured.Wait), calm.waits.Mean(), offset, 1})
	}
	for _, q := range expect.Quantiles {
		wait, known := measured.Quantile(q.Quantile)
		if !known {
			wait = math.NaN()
		}
		const sketchError = 0.002
		slack := offset + noise + sketchError*q.Wait.Seconds()
		bounds = append(bounds, bound{q.Name(), q.Name() + " wait", q.Wait.Seconds(), wait, calm.waits.Quantile(q.Quantile), slack, 1 / (1 - q.Quantile)})
	}
	if expect.Jitter != nil {
		bounds = append(bounds, bound{"jitter", "jitter", expect.Jitter.Seconds(), value(measured.Jitter), calm.changes / float64(calm.pairs), noise, 2})
	}
	if expect.Loss != nil {
		needs := 1.0
		if *expect.Loss > 0 {
			needs = 1 / *expect.Loss
		}
		bounds = append(bounds, bound{"loss", "loss", *expect.Loss, value(measured.Loss), float64(calm.lost) / float64(calm.packets()), 0, needs})
	}
	return bounds
}

func (c *checker) judgeBound(class int, b bound, calmPackets int) {
	unit, format, packets := "s", present.Seconds, c.router.Classes[class].Delivered
	if b.property == "loss" {
		unit, format, packets = "share", present.Percent, c.router.Classes[class].Sent
	}
	test := Test{Property: b.property, Class: c.name(class), Declared: "at most " + format(b.limit), Measured: format(b.measured)}
	finding := Finding{Kind: "bound_unsure", Severity: Doubt}
	if !math.IsNaN(b.measured) {
		finding.Evidence = comparison(unit, b.limit, b.measured)
	}
	figure := fmt.Sprintf("%s's %s is %s against a bound of %s", c.name(class), b.title, test.Measured, format(b.limit))
	switch over := b.measured-b.slack > b.limit; {
	case math.IsNaN(b.measured) || !over && float64(packets) < math.Round(b.needs):
		finding.Message = fmt.Sprintf("%s has %s packets, too few to test its %s.", c.name(class), present.Count(packets), b.title)
		finding.Fix = fmt.Sprintf("It takes at least %s: run for longer.", present.Count(int(math.Round(b.needs))))
	case b.measured+b.slack <= b.limit:
		c.record(test)
		return
	case !over:
		finding.Kind, finding.Message = "clock_error", fmt.Sprintf("%s, and the instrument may be off by %s.", figure, format(b.slack))
		finding.Fix = "Use idle hosts with kernel timestamps and well-kept clocks, or a bound further from the figure."
	case b.property == "loss" && c.timeline.SinkDrops(class).Uncounted:
		finding.Message, finding.Fix = figure+", but the sink's system does not count its own drops.", "Use a Linux sink."
	case !(b.calm-b.slack > b.limit) || calmPackets < c.router.Classes[class].Sent/4:
		finding.Kind, finding.Fix = "host_stalls", "Repeat the run on an idle host."
		finding.Message = fmt.Sprintf("%s, but it is %s over the %s packets that no stall of this host disturbed.", figure, format(b.calm), present.Count(calmPackets))
	default:
		finding.Kind, finding.Severity, finding.Message = "expect", Fault, figure+"."
		finding.Fix = c.boundFix(class, b)
	}
	c.record(test, finding)
}

// boundFix tells a router that is at fault from one that is asked too much.
func (c *checker) boundFix(class int, b bound) string {
	if slices.ContainsFunc(c.result.Findings, func(f Finding) bool { return f.Severity == Fault && f.Kind != "expect" }) {
		return "Mend the router's other faults first."
	}
	if b.property == "loss" {
		return fmt.Sprintf("Lower the load, or raise the link rate or %s's queue limit; qoslab dimension says by how much.", c.name(class))
	}
	return "Lower the load or raise the link rate; qoslab dimension says by how much."
}
