package fit

import (
	"testing"

	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/runtest"
)

func TestARunIsSetAgainstTheHThatWasAsked(t *testing.T) {
	sessions := func(duration, h string) runtest.Run {
		return runtest.Run{Scenario: scenarioOf(t, duration, "size: 200, traffic: {model: selfsimilar, session_rate: 50, packet_rate: 8, hurst: "+h+"}")}
	}
	wrong := sessions("20s", "0.55")
	var err error
	if wrong.Source, err = gen.NewSource(sessions("20s", "0.85").Scenario); err != nil {
		t.Fatal(err)
	}
	for want, run := range map[Verdict]runtest.Run{Consistent: sessions("20s", "0.75"), Inconclusive: sessions("3s", "0.75"), Differs: wrong} {
		class := mustFit(t, runtest.Write(t, run), Options{}).Classes[0]
		if class.Asked.Verdict != want {
			t.Errorf("%+v, want %s", class.Asked, want)
		}
		if expected := class.Asked.Expected; want == Consistent && (*class.Hurst < expected.Low || *class.Hurst > expected.High) {
			t.Errorf("H by variance is %g, outside the expected %v", *class.Hurst, *expected)
		}
	}
}
