package cisco_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/cisco"
)

// These are the commands of the testbed of Iftikhar et al.
func ExampleRenderPriorityList() {
	scenario, err := configs.Load("iftikhar")
	if err != nil {
		log.Fatal(err)
	}
	text, err := cisco.RenderPriorityList(scenario, cisco.RenderOptions{Interface: "FastEthernet0/1"})
	if err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(string(text)) {
		if !strings.HasPrefix(line, "!") {
			fmt.Print(line)
		}
	}
	// Output:
	// priority-list 1 protocol ip high udp 63000
	// priority-list 1 protocol ip medium udp 63001
	// priority-list 1 queue-limit 10 10 60 80
	// interface FastEthernet0/1
	//  priority-group 1
	// end
}

func ExampleImport() {
	scenario, notes, err := cisco.Import([]byte(`
priority-list 1 protocol ip high udp 5004
priority-list 1 protocol ip low tcp 80
interface Serial0/0
 priority-group 1
`), cisco.ImportOptions{Rate: 2e6})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range scenario.Classes {
		fmt.Println(class.Name, class.Port, class.QueueLimit)
	}
	fmt.Println(notes[0])
	// Output:
	// high 5004 20
	// normal 63001 60
	// low 63002 80
	// no UDP port or DSCP is known to lead to the queue low: make the router match port 63002 for it, or edit the class
}
