package analyze_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qoslab/qoslab/analyze"
)

func ExampleRun() {
	result, err := analyze.Run(context.Background(), "testdata/format1")
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("%s: %d of %d lost, %.2f ms measured, %.2f ms in the replay\n",
			class.Name, class.Lost, class.Sent, 1e3**class.Measured.Wait, 1e3**class.Replay.Wait)
	}
	fmt.Println(result.Verdict.Agreement)
	// Output:
	// voice: 0 of 1008 lost, 0.49 ms measured, 0.47 ms in the replay
	// data: 3 of 867 lost, 1.52 ms measured, 1.50 ms in the replay
	// agree
}

func ExampleFigures_Quantile() {
	result, err := analyze.Run(context.Background(), "testdata/format1")
	if err != nil {
		log.Fatal(err)
	}
	if wait, ok := result.Classes[0].Measured.Quantile(0.95); ok {
		fmt.Printf("95%% waited %.1f ms or less\n", 1e3*wait)
	}
	// Output: 95% waited 1.8 ms or less
}
