package buffer_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/solver/buffer"
)

// Sessions of 20 slots on average send two packets in each.
func ExampleSolve() {
	result, err := buffer.Solve(buffer.Params{
		StartWeights: []float64{0.99, 0.01}, SessionSlots: 20, PacketWeights: []float64{0, 1}, ServiceProb: 0.8,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("load %.1f: %.3f packets, %.2f slots\n", result.Load, result.Occupancy, result.Delay)
	// Output: load 0.5: 31.500 packets, 78.75 slots
}
