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
	// 757 us: voice, session 22, 2800 bytes
	// 1328 us: data, session 6, 173 bytes
	// 2467 us: voice, session 20, 44 bytes
	// 2532 us: voice, session 1, 2415 bytes
}
