package stpq

import (
	"fmt"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

// balance solves the balance equations as one dense system.
func balance(t *rapid.T, p Params) (idle float64, state func(streaming, elastic int) float64) {
	index := map[[2]int]int{}
	for s := range p.Buffer + 1 {
		for e := range p.Buffer + 1 - s {
			index[[2]int{s, e}] = len(index) + 1
		}
	}
	size := len(index) + 1
	flows := mat.NewDense(size, size, nil)
	move := func(from, to int, rate float64) {
		flows.Set(to, from, flows.At(to, from)+rate)
		flows.Set(from, from, flows.At(from, from)-rate)
	}
	move(0, 1, p.StreamingRate+p.ElasticRate)
	for counts, from := range index {
		s, e := counts[0], counts[1]
		if s+e < p.Buffer {
			move(from, index[[2]int{s + 1, e}], p.StreamingRate)
			move(from, index[[2]int{s, e + 1}], p.ElasticRate)
		} else if s > 0 {
			move(from, index[[2]int{s - 1, e + 1}], p.ElasticRate*p.Pushout[s-1])
		}
		if s > 0 {
			move(from, index[[2]int{s - 1, e}], p.ServiceRate)
		} else {
			move(from, index[[2]int{0, e - 1}], p.ServiceRate)
		}
	}
	ones := mat.NewVecDense(size, nil)
	ones.SetVec(0, 1)
	for i := range size {
		flows.Set(0, i, 1)
	}
	var chances mat.VecDense
	if err := chances.SolveVec(flows, ones); err != nil {
		t.Fatal(err)
	}
	return chances.AtVec(0), func(s, e int) float64 { return chances.AtVec(index[[2]int{s, e}]) }
}

// follow returns a tagged streaming packet's chance of service, and its mean wait times that chance.
func follow(p Params, known map[[3]int][2]float64, ahead, behind, elastic int) (served, wait float64) {
	key := [3]int{ahead, behind, elastic}
	if fate, ok := known[key]; ok {
		return fate[0], fate[1]
	}
	switch {
	case ahead < 0:
		return 1, 0
	case behind < 0:
		return 0, 0
	}
	rates := 0.0
	event := func(rate float64, ahead, behind, elastic int) {
		nextServed, nextWait := follow(p, known, ahead, behind, elastic)
		rates, served, wait = rates+rate, served+rate*nextServed, wait+rate*nextWait
	}
	event(p.ServiceRate, ahead-1, behind, elastic)
	if ahead+1+behind+elastic < p.Buffer {
		event(p.StreamingRate, ahead, behind+1, elastic)
		event(p.ElasticRate, ahead, behind, elastic+1)
	} else {
		event(p.ElasticRate*p.Pushout[ahead+behind], ahead, behind-1, elastic+1)
	}
	served /= rates
	known[key] = [2]float64{served, (wait + served) / rates}
	return served, known[key][1]
}

func TestSmallQueuesMatchTheBalanceEquations(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Float64Range(0.5, 3)
		p := Params{Buffer: rapid.IntRange(1, 7).Draw(t, "buffer"), States: true,
			StreamingRate: rate.Draw(t, "streaming"), ElasticRate: rate.Draw(t, "elastic"), ServiceRate: rate.Draw(t, "service")}
		p.Pushout = rapid.SliceOfN(rapid.Float64Range(0, 1), p.Buffer, p.Buffer).Draw(t, "push-out")
		result := mustSolve(t, p)
		idle, state := balance(t, p)
		// The dense solver's error is absolute, and some states are rare.
		const tolerance = 1e-6
		slotstest.Near(t, "idle", result.Idle, idle, tolerance)
		served, wait, known := idle, 0.0, map[[3]int][2]float64{}
		for s, chances := range result.States {
			for e, chance := range chances {
				slotstest.Near(t, fmt.Sprintf("state %d,%d", s, e), 1e-6+chance, 1e-6+state(s, e), tolerance)
				if s+e < p.Buffer {
					ownServed, ownWait := follow(p, known, s, 0, e)
					served, wait = served+state(s, e)*ownServed, wait+state(s, e)*ownWait
				}
			}
		}
		slotstest.Near(t, "streaming loss", result.Classes[0].Loss, 1-served, tolerance)
		slotstest.Near(t, "streaming wait", result.Classes[0].Wait, wait/served, tolerance)
	})
}
