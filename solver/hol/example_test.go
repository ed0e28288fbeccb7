package hol_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/solver/hol"
)

func ExampleSolve() {
	result, err := hol.Solve(hol.Params{Inlets: 16, Loads: []float64{0.4, 0.1}, Exceed: []int{100}})
	if err != nil {
		log.Fatal(err)
	}
	low := result.Classes[1]
	fmt.Printf("mean %.3f slots; above 100 with chance %.3g; %s\n", low.Delay, low.Exceed[100], low.DelayTail.Regime)
	// Output: mean 2.094 slots; above 100 with chance 7.37e-17; non-geometric
}

func ExampleLargestLoad() {
	evenMix := hol.Params{Inlets: 16, Loads: []float64{1, 1}}
	largest, err := hol.LargestLoad(evenMix, []hol.Bound{{Slots: 10, Probability: 1e-4}, {Slots: 100, Probability: 1e-9}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("load %.2f, limited by class %d\n", largest.Load, *largest.LimitedBy)
	// Output: load 0.82, limited by class 1
}
