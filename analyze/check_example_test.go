package analyze_test

import (
	"context"
	"fmt"
	"log"

	"github.com/qoslab/qoslab/analyze"
)

func ExampleCheck() {
	result, err := analyze.Check(context.Background(), "testdata/format1")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(result.Verdict)
	fmt.Printf("%s %v at %.0f Mbit/s\n", result.Inferred.Scheduler, result.Inferred.Order, *result.Inferred.Rate/1e6)
	for _, finding := range result.Findings {
		fmt.Println(finding.Kind, finding.Message)
	}
	// Output:
	// pass
	// priority [voice data] at 20 Mbit/s
}
