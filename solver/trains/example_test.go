package trains_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/solver/trains"
)

// A web server gives priority to a quarter of its requests.
func ExampleSolve() {
	files := trains.Length{Mean: 85.02, Variance: 500400}
	result, err := trains.Solve(trains.Params{
		Classes: []trains.Class{{StartRate: 8.49e-7, Length: files}, {StartRate: 2.547e-6, Length: files}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("high %.3f, low %.3f, FIFO %.3f slots\n", result.Classes[0].Delay, result.Classes[1].Delay, result.FIFO.Delay)
	// Output: high 1.216, low 2.078, FIFO 1.862 slots
}
