package sim

import (
	"github.com/qoslab/qoslab/configs"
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

func (p *pool) result(confidence float64) *Result {
	result := &Result{Replications: p.runs, Confidence: confidence, Packets: p.packets}
	countedTime := float64(p.runs) * float64(p.counted.until-p.counted.from)
	for i := range p.classes {
		result.Classes = append(result.Classes, p.classes[i].figures(confidence, countedTime))
	}
	return result
}

func (c *classPool) figures(confidence, countedTime float64) Class {
	class := Class{Name: c.name}
	var waits, losses, firstHalves, secondHalves ratios
	for _, run := range c.runs {
		class.Delivered += run.fates[queue.Sent]
		class.TailDropped += run.fates[queue.TailDropped]
		class.Policed += run.fates[queue.Policed]
		class.PushedOut += run.fates[queue.PushedOut]
		class.CarriedLoad += run.linkTime / countedTime
		wait := run.wait()
		waits = append(waits, ratio{wait.sum / nanosecondsPerSecond, wait.count})
		losses = append(losses, run.loss())
		firstHalves, secondHalves = append(firstHalves, run.halves[0]), append(secondHalves, run.halves[1])
	}
	class.Offered = class.Delivered + class.TailDropped + class.Policed + class.PushedOut
	if class.Offered == 0 {
		return class
	}
	class.Loss, class.LossInterval = new(losses.pooled()), losses.interval(confidence)
	if class.LossInterval != nil {
		class.LossInterval.High = min(class.LossInterval.High, 1)
	}
	class.RunLoss, class.LossSkewed = losses.spread(), losses.skewed()
	if class.Delivered == 0 {
		return class
	}
	class.Wait, class.WaitInterval = new(waits.pooled()), waits.interval(confidence)
	class.RunWait, class.WaitSkewed = waits.spread(), waits.skewed()
	class.Drifting = differ(firstHalves, secondHalves)
	class.WaitVariance = new(c.waits.Variance() / (nanosecondsPerSecond * nanosecondsPerSecond))
	class.MaxWait = new(c.waits.Max() / nanosecondsPerSecond)
	for _, share := range []float64{0.5, 0.9, 0.99, 0.999} {
		class.Quantiles = append(class.Quantiles, Quantile{share, c.waits.Quantile(share) / nanosecondsPerSecond})
	}
	return class
}
