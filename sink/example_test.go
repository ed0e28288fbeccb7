package sink_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"net"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/sink"
)

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// A sender and a sink on loopback. In real use both write their records to files.
func Example() {
	const id = 1
	scenario := must(must(configs.Load("constant")).Set("duration", "10ms"))

	port := must(net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)}))
	address := port.LocalAddr().(*net.UDPAddr)
	receiver := sink.New(sink.Config{Listen: func(uint16) (*net.UDPConn, error) { return port, nil }})
	run := must(receiver.Open(id, []uint16{scenario.Classes[0].Port}, io.Discard))

	sender := must(gen.NewSender(gen.SenderConfig{
		Run: id, Records: io.Discard, Classes: []gen.ClassSocket{{Conn: must(net.DialUDP("udp", nil, address))}},
	}))
	must(sender.Send(context.Background(), must(gen.NewSource(scenario)), gen.SendOptions{}))

	for tries := 0; run.Progress().Ports[0].Received < sender.Sent() && tries < 1000; tries++ {
		time.Sleep(10 * time.Millisecond)
	}
	fmt.Println(sender.Sent(), "sent,", run.Progress().Ports[0].Received, "received")
	fmt.Println(sender.Close(), run.Finish(), receiver.Close())
	// Output:
	// 100 sent, 100 received
	// <nil> <nil> <nil>
}
