package sim_test

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver/sim"
)

var exponential = configs.Router{Service: configs.ServiceExponential}

func TestMM1K(t *testing.T) {
	const limit = 5
	for _, load := range []float64{0.8, 1, 1.5} {
		var states, waiting float64
		for inSystem := range limit + 2 {
			states += math.Pow(load, float64(inSystem))
			waiting += math.Pow(load, float64(inSystem)) * float64(max(0, inSystem-1))
		}
		loss := math.Pow(load, limit+1) / states
		class := run(t, scenario(30*time.Second, exponential, configs.Class{QueueLimit: limit}), poisson(flow{load, 1000}), longRun).Classes[0]
		covers(t, "loss", class.LossInterval, loss)
		// Little's law turns the mean queue length into the mean wait.
		covers(t, "wait", class.WaitInterval, waiting/states/(load*(1-loss))*ms)
		near(t, "carried load", class.CarriedLoad, load*(1-loss), 0.01)
	}
}

func TestMM1Distribution(t *testing.T) {
	const load = 0.6
	class := run(t, scenario(time.Minute, exponential, configs.Class{}), poisson(flow{load, 1000}), longRun).Classes[0]
	for _, q := range class.Quantiles[:3] {
		near(t, fmt.Sprint("quantile ", q.Share), q.Wait, math.Log(load/(1-q.Share))/(1-load)*ms, 0.03)
	}
	near(t, "variance", *class.WaitVariance, load*(2-load)/((1-load)*(1-load))*ms*ms, 0.03)
	if class.Drifting || class.WaitSkewed || class.LossInterval != nil {
		t.Errorf("a settled queue without loss gives %+v", class)
	}
}

func TestMD1(t *testing.T) {
	class := run(t, scenario(30*time.Second, configs.Router{}, configs.Class{}), poisson(flow{0.7, 1000}), longRun).Classes[0]
	covers(t, "wait", class.WaitInterval, 0.7/(2*0.3)*ms)
}

func TestGeometricService(t *testing.T) {
	const rate, success = 0.4, 0.7
	router := configs.Router{Service: configs.ServiceGeometric, ServiceProb: success}
	class := run(t, scenario(time.Minute, router, configs.Class{}), poisson(flow{rate, 1000}), longRun).Classes[0]
	secondMoment := (2 - success) / (success * success)
	covers(t, "wait", class.WaitInterval, rate*secondMoment/(2*(1-rate/success))*ms)
}

var eightFlows = []flow{{0.2, 200}, {0.1, 1500}, {0.1, 500}, {0.1, 1000}, {0.2, 100}, {0.05, 3000}, {0.1, 700}, {0.1, 1200}}

// residualWork returns the mean time until the packet on the link ends, and each flow's load.
func residualWork(flows []flow) (residual float64, loads []float64) {
	for _, f := range flows {
		linkTime := float64(f.size) / 1000
		residual += f.perMillisecond * linkTime * linkTime / 2 * ms
		loads = append(loads, f.perMillisecond*linkTime)
	}
	return residual, loads
}

func TestCobhamWithEightClasses(t *testing.T) {
	result := run(t, scenario(time.Minute, configs.Router{}, make([]configs.Class, 8)...), poisson(eightFlows...), longRun)
	residual, loads := residualWork(eightFlows)
	spare := 1.0
	for i, class := range result.Classes {
		covers(t, fmt.Sprint("class ", i), class.WaitInterval, residual/(spare*(spare-loads[i])))
		spare -= loads[i]
	}
}

// Kleinrock's conservation law: the waits weighted by load add up to the same under any scheduler.
func TestConservationLaw(t *testing.T) {
	residual, loads := residualWork(eightFlows)
	for _, scheduler := range []configs.Scheduler{configs.FIFO, configs.WRR, configs.LLQ} {
		classes := make([]configs.Class, 8)
		for i := range classes {
			if scheduler == configs.WRR || i > 1 {
				classes[i].Weight = float64(1 + i%3)
			}
		}
		var weighted, load float64
		for i, class := range run(t, scenario(time.Minute, configs.Router{Scheduler: scheduler}, classes...), poisson(eightFlows...), longRun).Classes {
			weighted += loads[i] * *class.Wait
			load += loads[i]
		}
		near(t, string(scheduler), weighted, load*residual/(1-load), 0.015)
	}
}

// The figures are those of the Markov chain of Carballo et al. for a buffer of 10.
func TestPushout(t *testing.T) {
	for _, c := range []struct {
		pushout          float64
		rate, wait, loss [2]float64
	}{
		{1, [2]float64{0.2, 1}, [2]float64{0.8972054, 7.604511}, [2]float64{0.3304581, 0.1591733}},
		{0.5, [2]float64{0.5, 0.5}, [2]float64{1.441476, 8.294068}, [2]float64{0.1125277, 0.05413897}},
	} {
		router := exponential
		router.Buffer, router.Pushout = 10, c.pushout
		s := scenario(time.Minute, router, configs.Class{}, configs.Class{})
		for i, class := range run(t, s, poisson(flow{c.rate[0], 1000}, flow{c.rate[1], 1000}), longRun).Classes {
			covers(t, "wait", class.WaitInterval, c.wait[i]*ms)
			covers(t, "loss", class.LossInterval, c.loss[i])
		}
	}
}

// Runs alternate at random between a light and a heavy load. The long-run wait
// weighs them by their packets; the mean of the runs' means is 24% lower.
func TestRunsAreWeightedByTheirPackets(t *testing.T) {
	newSource := func(seed uint64) (sim.Source, error) { return poisson(flow{0.2 + 0.5*float64(seed%2), 1000})(seed) }
	options := sim.Options{Replications: 2000, Warmup: 100 * time.Millisecond, Confidence: 0.999}
	class := run(t, scenario(time.Second, configs.Router{}, configs.Class{}), newSource, options).Classes[0]
	md1 := func(load float64) float64 { return load / (2 * (1 - load)) * ms }
	covers(t, "wait", class.WaitInterval, (0.2*md1(0.2)+0.7*md1(0.7))/0.9)
}

func TestIntervalsAndRangesHoldWhatTheyClaim(t *testing.T) {
	const trials, truth = 300, 0.5 / (2 * 0.5) * ms
	s := scenario(2*time.Second, configs.Router{}, configs.Class{})
	var covered, inRange, drifting float64
	for trial := range uint64(trials) {
		s.Seed = trial
		options := sim.Options{Replications: 20, Warmup: 100 * time.Millisecond, Confidence: 0.9}
		class := run(t, s, poisson(flow{0.5, 1000}), options).Classes[0]
		if class.WaitInterval.Low <= truth && truth <= class.WaitInterval.High {
			covered++
		}
		if class.Drifting {
			drifting++
		}
		s.Seed, options.Replications = trials+trial, 1
		if another := *run(t, s, poisson(flow{0.5, 1000}), options).Classes[0].Wait; class.RunWait.Low <= another && another <= class.RunWait.High {
			inRange++
		}
	}
	// Three standard errors of 300 trials are 5.8% of 0.9.
	near(t, "the share of intervals that hold the truth", covered/trials, 0.9, 0.058)
	near(t, "the share of runs inside the range", inRange/trials, 0.9, 0.058)
	if drifting > 3 {
		t.Errorf("%g of %d settled simulations are said to drift", drifting, trials)
	}
}
