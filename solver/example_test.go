package solver_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/solver"
)

func ExamplePredict() {
	scenario, err := configs.Load("poisson")
	if err != nil {
		log.Fatal(err)
	}
	best := solver.Predict(context.Background(), scenario)[0]
	fmt.Println("model", best.Model, "exact", best.Exact)
	for _, class := range best.Classes {
		p99, _ := class.Quantile(0.99)
		fmt.Printf("%s: mean %.3f ms, p99 %.2f ms\n", class.Name, 1e3**class.Wait, 1e3*p99)
	}
	// Output:
	// model poisson exact true
	// voice: mean 0.200 ms, p99 0.93 ms
	// data: mean 0.667 ms, p99 4.21 ms
}
