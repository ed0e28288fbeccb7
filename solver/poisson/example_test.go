package poisson_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qoslab/qoslab/solver/poisson"
)

func ExampleSolve() {
	link := poisson.Link{Classes: []poisson.Class{
		{ArrivalRate: 2000, Service: poisson.Fixed(100e-6), QueueLimit: 10},
		{ArrivalRate: 2500, Service: poisson.Mix([]float64{30e-6, 600e-6}, []float64{3, 2}), QueueLimit: 20},
	}}
	result, err := poisson.Solve(context.Background(), link, poisson.Options{Quantiles: []float64{0.99}})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("mean %.2f ms, p99 %.2f ms, loss %.2f%%\n", 1e3**class.Wait, 1e3*class.Quantiles[0].Wait, 100**class.Loss)
	}
	// Output:
	// mean 0.24 ms, p99 0.62 ms, loss 0.00%
	// mean 1.43 ms, p99 6.63 ms, loss 0.30%
}
