package poisson_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/solver/poisson"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// drawn is a class with the facts about its service that the solver keeps to itself.
type drawn struct {
	poisson.Class
	mean, meanSquare float64
}

func drawClass(t *rapid.T, maxLoad float64, limit *rapid.Generator[int]) drawn {
	time := rapid.Float64Range(0.3, 3).Draw(t, "time")
	c := drawn{mean: time}
	switch rapid.IntRange(0, 2).Draw(t, "kind") {
	case 0:
		c.Service, c.meanSquare = poisson.Fixed(time), time*time
	case 1:
		c.Service, c.meanSquare = poisson.Exponential(time), 2*time*time
	default:
		c.Service, c.meanSquare = poisson.Mix([]float64{time / 2, 2 * time}, []float64{2, 1}), 1.5*time*time
	}
	c.ArrivalRate, c.QueueLimit = rapid.Float64Range(0.01, maxLoad).Draw(t, "load")/time, limit.Draw(t, "limit")
	return c
}

// The mean wait comes from Little's law and the tail from a transform, so each checks the other.
func TestTailIsADistributionWithLittlesMean(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		link := poisson.Link{FIFO: rapid.Bool().Draw(t, "fifo")}
		for range rapid.IntRange(1, 4).Draw(t, "classes") {
			link.Classes = append(link.Classes, drawClass(t, 1.1, rapid.IntRange(0, 40)).Class)
		}
		result, err := poisson.Solve(t.Context(), link, poisson.Options{Tail: true})
		if err != nil {
			t.Skip(err)
		}
		for _, got := range result.Classes {
			if got.Loss != nil && !(*got.Loss >= 0 && *got.Loss <= 1) {
				t.Fatalf("loss %g", *got.Loss)
			}
			if got.Wait == nil {
				continue
			}
			// The area under a falling curve lies between its two staircases.
			var least, most float64
			for i, point := range got.Tail[1:] {
				before := got.Tail[i]
				if !(point.Exceed >= 0 && point.Exceed <= before.Exceed && before.Exceed <= 1+1e-12) {
					t.Fatalf("the tail goes from %+v to %+v", before, point)
				}
				least += (point.Wait - before.Wait) * point.Exceed
				most += (point.Wait - before.Wait) * before.Exceed
			}
			near(t, "area under the tail", (least+most)/2, *got.Wait, max(2e-3, (most-least)/10 / *got.Wait))
		}
	})
}

// Kleinrock's law: no order of service changes the sum of load times wait.
func TestWorkIsConserved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var link poisson.Link
		var load, residual float64
		classes := rapid.IntRange(1, 8).Draw(t, "classes")
		limits := rapid.Just(0)
		if classes <= 2 {
			limits = rapid.SampledFrom([]int{0, 199})
		}
		for range classes {
			c := drawClass(t, 0.6/float64(classes), limits)
			link.Classes = append(link.Classes, c.Class)
			load, residual = load+c.ArrivalRate*c.mean, residual+c.ArrivalRate*c.meanSquare/2
		}
		link.FIFO = rapid.Bool().Draw(t, "fifo")
		var sum float64
		for _, got := range solve(t, link, poisson.Options{}) {
			sum += got.Load * *got.Wait
		}
		near(t, "work", sum, load*residual/(1-load), 1e-5)
	})
}

func TestFIFOIsOneClass(t *testing.T) {
	mix := poisson.Mix([]float64{0.5, 2}, []float64{3, 1})
	want := solve(t, priority(class(1.2, mix, 9)), poisson.Options{Quantiles: []float64{0.9}})[0]
	link := poisson.Link{FIFO: true, Classes: []poisson.Class{class(0.9, poisson.Fixed(0.5), 4), class(0.3, poisson.Fixed(2), 5)}}
	for _, got := range solve(t, link, poisson.Options{Quantiles: []float64{0.9}}) {
		near(t, "wait", *got.Wait, *want.Wait, 1e-12)
		near(t, "loss", *got.Loss, *want.Loss, 1e-12)
		near(t, "p90", got.Quantiles[0].Wait, want.Quantiles[0].Wait, 1e-6)
	}
}

func TestTwoClassesMatchTheirMarkovChain(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var link poisson.Link
		var rates, serviceRates [2]float64
		var limits [2]int
		for i := range 2 {
			serviceRates[i] = rapid.Float64Range(0.3, 3).Draw(t, "service rate")
			rates[i] = serviceRates[i] * rapid.Float64Range(0.05, 2).Draw(t, "load")
			limits[i] = rapid.IntRange(1, 6).Draw(t, "limit")
			link.Classes = append(link.Classes, class(rates[i], poisson.Exponential(1/serviceRates[i]), limits[i]))
		}
		waits, losses := markovChain(t, rates, serviceRates, limits)
		for i, got := range solve(t, link, poisson.Options{}) {
			near(t, "wait", *got.Wait, waits[i], 1e-8)
			if math.Abs(*got.Loss-losses[i]) > 1e-12 {
				t.Fatalf("loss %g, want %g", *got.Loss, losses[i])
			}
		}
	})
}

// markovChain solves the balance equations of exponential service as one dense system.
func markovChain(t fataler, rates, serviceRates [2]float64, limits [2]int) (waits, losses [2]float64) {
	index := func(waiting [2]int, sending int) int { return 1 + sending + 2*(waiting[0]+(limits[0]+1)*waiting[1]) }
	each := func(visit func(waiting [2]int, sending int)) {
		for n := range 2 * (limits[0] + 1) * (limits[1] + 1) {
			visit([2]int{n / 2 % (limits[0] + 1), n / 2 / (limits[0] + 1)}, n%2)
		}
	}
	size := index(limits, 1) + 1
	balance := mat.NewDense(size, size, nil)
	flow := func(from, to int, rate float64) {
		balance.Set(to, from, balance.At(to, from)+rate)
		balance.Set(from, from, balance.At(from, from)-rate)
	}
	flow(0, index([2]int{}, 0), rates[0])
	flow(0, index([2]int{}, 1), rates[1])
	each(func(waiting [2]int, sending int) {
		from, next := index(waiting, sending), 0
		for c := 1; c >= 0; c-- {
			changed := waiting
			if changed[c]++; changed[c] <= limits[c] {
				flow(from, index(changed, sending), rates[c])
			}
			if changed[c] -= 2; changed[c] >= 0 {
				next = index(changed, c)
			}
		}
		flow(from, next, serviceRates[sending])
	})
	unit := mat.NewVecDense(size, nil)
	unit.SetVec(0, 1)
	for column := range size {
		balance.Set(0, column, 1)
	}
	var chances mat.VecDense
	if err := chances.SolveVec(balance, unit); err != nil {
		t.Fatalf("%v", err)
	}
	each(func(waiting [2]int, sending int) {
		for c, length := range waiting {
			waits[c] += float64(length) * chances.AtVec(index(waiting, sending))
			if length == limits[c] {
				losses[c] += chances.AtVec(index(waiting, sending))
			}
		}
	})
	for c := range waits {
		waits[c] /= rates[c] * (1 - losses[c])
	}
	return waits, losses
}
