//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/clockwatch"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/ntpsync"
)

func (h host) syncWith(t *testing.T, server string, flags ...string) (result clockwatch.Result) {
	t.Helper()
	output := h.run(t, append([]string{"qoslab", "sync", server, "--json", "--interval=10ms"}, flags...)...)
	if err := json.Unmarshal([]byte(output), &result); err != nil {
		t.Fatalf("%v in %s", err, output)
	}
	return result
}

func TestAWrongClockIsFoundAcrossTheRouter(t *testing.T) {
	network := newNetwork(t, lab.Plan{})
	address := netip.AddrPortFrom(lab.SinkAddress, 7123)
	server, err := network.Host(lab.SinkNode).ListenUDP(address)
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	truth := ntpsync.WrongClock{Start: time.Now().UnixNano(), Offset: 2500 * time.Millisecond, DriftPPM: 100}
	go func() { _ = ntpsync.Serve(t.Context(), server, truth.At) }()
	conn, err := network.Host(lab.SenderNode).DialUDP(address)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()

	client, exchanges := ntpsync.NewClient(conn), make([]ntpsync.Exchange, 200)
	for i := range exchanges {
		if exchanges[i], err = client.Exchange(10 * time.Second); err != nil {
			t.Fatal(err)
		}
		time.Sleep(10 * time.Millisecond)
	}
	model, err := ntpsync.Fit(exchanges)
	if err != nil {
		t.Fatal(err)
	}
	var worst time.Duration
	for at := model.From; at <= model.To; at += int64(time.Millisecond) {
		worst = max(worst, (model.Offset(at) - time.Duration(truth.At(at)-at)).Abs())
	}
	t.Logf("worst error %v, bound %v, drift %.2f ppm, steps %v", worst, model.ErrorBound, model.DriftPPM, model.Steps)
	if worst > min(model.ErrorBound, 20*time.Microsecond) || len(model.Steps) != 0 {
		t.Error("want an error within 20 us and within the bound, and no step")
	}
}

func TestTheSinkAnswersNTPOnEachOfItsAddresses(t *testing.T) {
	network := newNetwork(t, lab.Plan{IPv6: true})
	second, second6 := lab.SinkAddress.Next().Next(), lab.SinkAddress6.Next().Next()
	network.sink.shell(t, fmt.Sprintf("ip address add %v/32 dev %s; ip address add %v/128 dev %[2]s nodad", second, lab.DataDevice, second6))
	network.sink.start(t, "qoslab", "sink", "--clock-offset=-3s").awaitOutput("Listening")
	for _, address := range []netip.Addr{lab.SinkManagement, lab.SinkAddress, second, lab.SinkAddress6, second6} {
		result := network.sender.syncWith(t, netip.AddrPortFrom(address, 7123).String(), "--duration=200ms")
		if math.Abs(result.Offset+3) > result.ErrorBound {
			t.Errorf("%v: offset %v s with a bound of %g s", address, result.Offset, result.ErrorBound)
		}
	}
}

func TestSyncShowsAStepOfTheSinksClock(t *testing.T) {
	network := newNetwork(t, lab.Plan{})
	network.sink.start(t, "qoslab", "sink", "--clock-drift=100", "--clock-step=-5ms", "--clock-step-at=2s").awaitOutput("Listening")
	result := network.sender.syncWith(t, netip.AddrPortFrom(lab.SinkAddress, 7123).String(), "--duration=3s")
	if len(result.Steps) != 1 || math.Abs(result.Steps[0].Size+5e-3) > result.VariationBound {
		t.Errorf("steps %v with a variation bound of %g s", result.Steps, result.VariationBound)
	}
	if result.Drift == nil || math.Abs(*result.Drift-100) > *result.DriftError {
		t.Errorf("the drift of 100 ppm was missed: %+v", result)
	}
}
