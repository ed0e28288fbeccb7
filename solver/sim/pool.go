package sim

import (
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/estimate"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/sketch"
)

const nanosecondsPerSecond = 1e9

// pool gathers the replications.
type pool struct {
	counted window
	runs    int
	packets int64
	classes []classPool
}

type classPool struct {
	name  string
	runs  []tally
	waits sketch.Sketch
}

func newPool(scenario *configs.Scenario, counted window) *pool {
	p := &pool{counted: counted, classes: make([]classPool, len(scenario.Classes))}
	for i, class := range scenario.Classes {
		p.classes[i].name = class.Name
	}
	return p
}

func (p *pool) add(r *replication) {
	p.runs++
	p.packets += r.packets
	for i := range p.classes {
		class := &p.classes[i]
		class.runs = append(class.runs, r.tallies[i])
		class.waits.Merge(&r.waits[i])
	}
}

func (p *pool) result(options Options) *Result {
	result := &Result{Replications: p.runs, Confidence: options.Confidence, Packets: p.packets}
	countedTime := float64(p.runs) * float64(p.counted.until-p.counted.from)
	for i := range p.classes {
		result.Classes = append(result.Classes, p.classes[i].figures(options, countedTime))
	}
	return result
}

func (c *classPool) figures(options Options, countedTime float64) Class {
	class := Class{Name: c.name}
	var waits, losses, firstHalves, secondHalves estimate.Ratios
	for _, run := range c.runs {
		class.Delivered += run.fates[queue.Sent]
		class.TailDropped += run.fates[queue.TailDropped]
		class.Policed += run.fates[queue.Policed]
		class.PushedOut += run.fates[queue.PushedOut]
		class.CarriedLoad += run.linkTime / countedTime
		wait := run.wait()
		waits = append(waits, estimate.Ratio{Sum: wait.Sum / nanosecondsPerSecond, Count: wait.Count})
		losses = append(losses, run.loss())
		firstHalves, secondHalves = append(firstHalves, run.halves[0]), append(secondHalves, run.halves[1])
	}
	class.Offered = class.Delivered + class.TailDropped + class.Policed + class.PushedOut
	if class.Offered == 0 {
		return class
	}
	class.Loss, class.LossInterval = new(losses.Pooled()), losses.ShareInterval(options.Confidence)
	class.RunLoss, class.LossSkewed = losses.Spread(), losses.Skewed()
	if class.Delivered == 0 {
		return class
	}
	class.Wait, class.WaitInterval = new(waits.Pooled()), waits.Interval(options.Confidence)
	class.RunWait, class.WaitSkewed = waits.Spread(), waits.Skewed()
	class.Drifting = estimate.Differ(firstHalves, secondHalves)
	class.WaitVariance = new(c.waits.Variance() / (nanosecondsPerSecond * nanosecondsPerSecond))
	class.MaxWait = new(c.waits.Max() / nanosecondsPerSecond)
	for _, share := range []float64{0.5, 0.9, 0.99, 0.999} {
		class.Quantiles = append(class.Quantiles, Quantile{share, c.waits.Quantile(share) / nanosecondsPerSecond})
	}
	if options.Tail {
		for _, point := range c.waits.Tail() {
			class.Tail = append(class.Tail, TailPoint{point.Value / nanosecondsPerSecond, point.Above})
		}
	}
	return class
}
