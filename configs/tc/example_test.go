package tc_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/tc"
)

func ExampleRender() {
	scenario, err := configs.Load("constant")
	if err != nil {
		log.Fatal(err)
	}
	script, err := tc.Render(scenario, tc.RenderOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(string(script)) {
		if strings.Contains(line, " add ") {
			fmt.Print(line)
		}
	}
	// Output:
	// tc qdisc add dev "$DEV" root handle 1: htb default 1
	// tc class add dev "$DEV" parent 1: classid 1:1 htb rate 100Gbit burst 250000 cburst 250000 quantum 1500
	// tc qdisc add dev "$DEV" parent 1:1 handle 10: pfifo limit 1000
}

func ExampleImport() {
	scenario, _, err := tc.Import([]byte(`
qdisc tbf 1: root refcnt 2 rate 5Mbit burst 3000b lat 50ms
qdisc pfifo 2: parent 1:1 limit 40p
`), tc.ImportOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(scenario.Router.Scheduler, int(scenario.Router.Rate), scenario.Router.Burst, scenario.Classes[0].QueueLimit)
	// Output: fifo 5000000 3000 40
}
