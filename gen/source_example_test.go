package gen_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
)

// A saved seed must give the same packets in every release.
func ExampleNewSource() {
	scenario, err := configs.Load("self-similar")
	if err != nil {
		log.Fatal(err)
	}
	source, err := gen.NewSource(scenario)
	if err != nil {
		log.Fatal(err)
	}
	packets := make([]gen.Packet, 4)
	n, err := source.Read(packets)
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range packets[:n] {
		fmt.Printf("%d us: %s, session %d, %d bytes\n", p.Time.Microseconds(), scenario.Classes[p.Class].Name, p.Session, p.Size)
	}
	// Output:
}
