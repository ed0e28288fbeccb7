package stpq_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/solver/stpq"
)

func ExampleSolve() {
	result, err := stpq.Solve(stpq.Params{Buffer: 10, Pushout: []float64{1}, StreamingRate: 0.2, ElasticRate: 1, ServiceRate: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("wait %.4f s, loss %.4f\n", class.Wait, class.Loss)
	}
	// Output:
	// wait 0.8972 s, loss 0.3305
	// wait 7.6045 s, loss 0.1592
}
