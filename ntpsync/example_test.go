package ntpsync_test

import (
	"context"
	"fmt"
	"log"
	"net"
	"time"

	"github.com/qoslab/qoslab/ntpsync"
)

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC).UnixNano()

// exchangesWith asks a clock ten times a second for a minute, over a path of 50 µs each way.
func exchangesWith(server, client ntpsync.WrongClock) []ntpsync.Exchange {
	var exchanges []ntpsync.Exchange
	for now := start; now < start+60e9; now += 100e6 {
		served := server.At(now + 50e3)
		exchanges = append(exchanges, ntpsync.Exchange{
			Sent: client.At(now), ServerReceived: served, ServerSent: served, Received: client.At(now + 100e3),
		})
	}
	return exchanges
}

func Example() {
	listener, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		log.Fatal(err)
	}
	defer listener.Close()
	go func() { _ = ntpsync.Serve(context.Background(), listener, ntpsync.WrongClock{Offset: time.Hour}.At) }()

	conn, err := net.DialUDP("udp", nil, listener.LocalAddr().(*net.UDPAddr))
	if err != nil {
		log.Fatal(err)
	}
	defer conn.Close()
	exchange, err := ntpsync.NewClient(conn).Exchange(time.Minute)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(exchange.Offset().Round(time.Minute))
	// Output: 1h0m0s
}

func ExampleFit() {
	sink := ntpsync.WrongClock{Start: start, Offset: 2 * time.Second, DriftPPM: 80, Step: time.Second, StepAfter: 30 * time.Second}
	model, err := ntpsync.Fit(exchangesWith(sink, ntpsync.WrongClock{}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("drift %.1f ppm, step of %v\n", model.DriftPPM, model.Steps[0].Size.Round(time.Millisecond))

	sent := start + 45e9
	arrived, certain := model.Arrival(sent, sink.At(sent+3e6))
	fmt.Println("one-way delay", time.Duration(arrived-sent).Round(time.Microsecond), certain)
	// Output:
	// drift 80.0 ppm, step of 1s
	// one-way delay 3ms true
}

func ExampleFitShared() {
	var outside ntpsync.WrongClock
	sender, sink := ntpsync.WrongClock{Offset: time.Second}, ntpsync.WrongClock{Offset: 3 * time.Second}
	model, err := ntpsync.FitShared(exchangesWith(outside, sender), exchangesWith(outside, sink))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(model.Offset(start + 30e9))
	// Output: 2s
}

func ExampleTrusted() {
	model := ntpsync.Trusted(5 * time.Microsecond)
	fmt.Println(model.Offset(start), model.ErrorBound, model.VariationBound)
	// Output: 0s 5µs 10µs
}

func ExampleEnvelope() {
	sink := ntpsync.WrongClock{Start: start, Offset: time.Hour, DriftPPM: -35}
	var envelope ntpsync.Envelope
	for packet := range int64(10_000) {
		sent, wait := start+packet*1e6, packet%7*300e3
		envelope.Add(sent, sink.At(sent+wait)-sent)
	}
	model, err := envelope.Fit()
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.1f ppm\n", model.DriftPPM)
	// Output: -35.0 ppm
}
