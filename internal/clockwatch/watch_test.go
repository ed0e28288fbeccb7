package clockwatch

import (
	"math"
	"net"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/ntpsync"
)

func TestServerAddresses(t *testing.T) {
	for typed, want := range map[string]string{
		"192.0.2.7": "192.0.2.7:123", "sink:7123": "sink:7123", "2001:db8::7": "[2001:db8::7]:123",
		"[2001:db8::7]": "[2001:db8::7]:123", "[fe80::1%eth0]:7123": "[fe80::1%eth0]:7123",
		"": "", ":7123": "", "sink:": "", "sink:0": "", "sink:70000": "", "ntp://sink": "", "[2001:db8::7": "", "a:b:c": "",
	} {
		if got, err := serverAddress(typed); got != want || (err == nil) != (want != "") {
			t.Errorf("%q gave %q, %v", typed, got, err)
		}
	}
}

func FuzzServerAddress(f *testing.F) {
	f.Add("[2001:db8::7]:7123")
	f.Fuzz(func(t *testing.T, typed string) {
		if address, err := serverAddress(typed); err == nil {
			if again, err := serverAddress(address); again != address {
				t.Errorf("%q became %q and then %q, %v", typed, address, again, err)
			}
		}
	})
}

func TestWatchFindsAWrongClockWithinItsBound(t *testing.T) {
	server, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	go func() { _ = ntpsync.Serve(t.Context(), server, ntpsync.WrongClock{Offset: 2500 * time.Millisecond}.At) }()
	result, err := Watch(t.Context(), Options{Server: server.LocalAddr().String(), Source: "127.0.0.1", Interval: time.Second})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(result.Offset-2.5) > result.ErrorBound || result.Answered != 1 || result.Drift != nil {
		t.Errorf("%+v", result)
	}
}

func TestTextKeepsTheMicrosecondsOfALargeOffset(t *testing.T) {
	var text strings.Builder
	result := &Result{Offset: 2.5000123, ErrorBound: 2e-6, Drift: new(80.0), DriftError: new(0.1), Steps: []Step{{1, 1.1, -50e-6}}}
	if err := Text(&text, result); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"+2.5000123 s +/- 2.00 us", "+80.00 ppm", "-50.00 us between 1.00 s and 1.10 s"} {
		if !strings.Contains(text.String(), want) {
			t.Errorf("no %q in\n%s", want, &text)
		}
	}
}
