package sim_test

import (
	"context"
	"fmt"
	"log"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/solver/sim"
)

// Cobham's formula gives mean waits of 0.200 ms and 0.667 ms for this preset.
func ExampleRun() {
	scenario, err := configs.Load("poisson")
	if err != nil {
		log.Fatal(err)
	}
	newSource := func(seed uint64) (sim.Source, error) {
		seeded := *scenario
		seeded.Seed = seed
		return gen.NewSource(&seeded)
	}
	options := sim.Options{Replications: 50, Warmup: time.Second, Cooldown: time.Second}
	result, err := sim.Run(context.Background(), scenario, newSource, options)
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("%s waits %.1f ms\n", class.Name, *class.Wait*1e3)
	}
	// Output:
	// voice waits 0.2 ms
	// data waits 0.7 ms
}

func ExampleRanges() {
	scenario, err := configs.Load("poisson")
	if err != nil {
		log.Fatal(err)
	}
	scenario.Duration = 5 * time.Second
	result, err := sim.Ranges(context.Background(), scenario, func(seed uint64) (sim.Source, error) {
		seeded := *scenario
		seeded.Seed = seed
		return gen.NewSource(&seeded)
	})
	if err != nil {
		log.Fatal(err)
	}
	runs := result.Classes[0].RunWait
	fmt.Printf("in nine of ten runs of 5 s, voice waits %.2f to %.2f ms\n", runs.Low*1e3, runs.High*1e3)
	// Output: in nine of ten runs of 5 s, voice waits 0.19 to 0.21 ms
}
