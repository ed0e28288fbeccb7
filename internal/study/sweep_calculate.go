package study

import (
	"context"
	"errors"
	"fmt"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver"
	"github.com/qoslab/qoslab/solver/sim"
)

const p99 = 0.99

// calculate returns a point with the figures that need no packets.
func (o SweepOptions) calculate(ctx context.Context, node node, progress func(float64)) (*Point, error) {
	s := node.scenario
	point := &Point{Settings: node.settings}
	if !uses(s, configs.Trace) {
		point.Load = new(s.TotalLoad())
	}
	for _, class := range s.Classes {
		point.Classes = append(point.Classes, PointClass{Name: class.Name, Models: map[string]*Figure{}})
	}
	if !o.NoSimulation {
		simulation, err := Simulate(ctx, s, o.Simulate, progress)
		if _, unstable := errors.AsType[unstableError](err); unstable || errors.Is(err, sim.ErrOverloaded) {
			for i := range point.Classes {
				point.Classes[i].Simulation = &Figure{Reason: err.Error()}
			}
		} else if err != nil {
			return nil, err
		} else {
			point.addSimulation(simulation)
		}
	}
	if !o.NoModels {
		options := solver.Options{Models: o.Models, Quantiles: []float64{p99}, MeansOnly: !o.Simulate.Tail, Patient: true}
		for _, prediction := range solver.PredictWith(ctx, s, options) {
			point.addPrediction(prediction)
		}
	}
	// An interruption leaves figures that must not be saved as if they were whole.
	return point, ctx.Err()
}

func (p *Point) addSimulation(simulation *Simulation) {
	p.Replications = simulation.Replications
	p.Notes = append(p.Notes, simulation.Notes...)
	for i, class := range simulation.Classes {
		figure := &Figure{
			Wait: class.Wait, WaitInterval: class.WaitInterval, RunWait: class.RunWait,
			Loss: class.Loss, LossInterval: class.LossInterval, RunLoss: class.RunLoss,
			Tail: class.Tail, Reason: class.Reason,
		}
		for _, quantile := range class.Quantiles {
			if quantile.Share == p99 {
				figure.P99 = &quantile.Wait
			}
		}
		p.Classes[i].Simulation = figure
	}
}

func (p *Point) addPrediction(prediction solver.Prediction) {
	p.Models = append(p.Models, prediction.Model)
	for _, broken := range prediction.Broken {
		p.Notes = append(p.Notes, fmt.Sprintf("%s: %s", prediction.Model, broken))
	}
	for i := range p.Classes {
		figure := &Figure{Reason: prediction.Reason}
		p.Classes[i].Models[prediction.Model] = figure
		if prediction.Reason != "" {
			continue
		}
		class := prediction.Classes[i]
		*figure = Figure{Wait: class.Wait, Loss: class.Loss, Exact: prediction.Exact, Extras: class.Extras, Reason: class.Reason}
		if wait, ok := class.Quantile(p99); ok {
			figure.P99 = &wait
		}
		for _, tailPoint := range class.Tail {
			figure.Tail = append(figure.Tail, sim.TailPoint(tailPoint))
		}
		if simulated := p.Classes[i].Simulation; simulated != nil {
			figure.WaitError, figure.LossError = relativeError(class.Wait, simulated.Wait), relativeError(class.Loss, simulated.Loss)
		}
	}
}

func relativeError(value, truth *float64) *float64 {
	if value == nil || truth == nil || *truth == 0 {
		return nil
	}
	return new(*value / *truth - 1)
}
