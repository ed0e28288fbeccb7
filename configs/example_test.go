package configs_test

import (
	"fmt"
	"log"

	"github.com/qoslab/qoslab/configs"
)

func Example() {
	scenario, err := configs.Load("poisson")
	if err != nil {
		log.Fatal(err)
	}
	busier, err := scenario.Set("load", "0.84")
	if err != nil {
		log.Fatal(err)
	}
	for i, class := range busier.Classes {
		fmt.Printf("%s: %.0f packets/s, load %.2f\n", class.Name, busier.PacketRate(i), busier.Load(i))
	}
	// Output:
	// voice: 900 packets/s, load 0.36
	// data: 1200 packets/s, load 0.48
}

func ExampleParse() {
	_, err := configs.Parse("lab.yaml", []byte(`
router: {rate: 20 Mbit/s}
classes:
  - name: voice
    size: 200
    traffic: {model: poisson, packet_rat: 50}
`))
	fmt.Println(err)
	// Output: lab.yaml:6: voice.traffic: unknown key "packet_rat": the nearest valid key is packet_rate
}
