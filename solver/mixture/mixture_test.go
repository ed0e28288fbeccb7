package mixture_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/solver/mixture"
	"github.com/qoslab/qoslab/solver/poisson"
)

// paper returns the traffic of Iftikhar et al. on a link of 2500 packets a second.
func paper(hurst float64, service func(float64) poisson.Service, limit int) mixture.Link {
	return mixture.Link{Classes: []mixture.Class{
		{Hurst: hurst, SessionRate: 8, PacketRate: 50, MinSession: 1, Service: service(1.0 / 2500), QueueLimit: limit},
		{Hurst: hurst, SessionRate: 50, PacketRate: 8, MinSession: 1, Service: service(1.0 / 2500), QueueLimit: limit},
	}}
}

func solve(t testing.TB, link mixture.Link, options poisson.Options) mixture.Result {
	t.Helper()
	result, err := mixture.Solve(t.Context(), link, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Errorf("%s: got %.8g, want %.8g within %g", what, got, want, tolerance)
	}
}

// The figures were computed outside this project.
func TestReferenceFigures(t *testing.T) {
	for _, c := range []struct {
		service       func(float64) poisson.Service
		waits, losses [2]float64
	}{
		{poisson.Exponential, [2]float64{0.0007510474, 0.004051722}, [2]float64{0.001348937, 0.1318353}},
		{poisson.Fixed, [2]float64{0.0003926405, 0.003613498}, [2]float64{5.530253e-05, 0.08733046}},
	} {
		for i, got := range solve(t, paper(0.75, c.service, 10), poisson.Options{}).Classes {
			near(t, "wait", *got.Wait, c.waits[i], 1e-4)
			near(t, "loss", *got.Loss, c.losses[i], 5e-3)
		}
	}
}

func TestGridMatchesTheSumOverEveryPairOfCounts(t *testing.T) {
	for _, c := range []struct {
		limit     int
		tolerance float64
	}{{10, 1e-5}, {30, 1e-3}} {
		link := paper(0.75, poisson.Fixed, c.limit)
		var offered, lost, waited [2]float64
		for voice := 1.0; voice < 75; voice++ {
			for data := 85.0; data < 230; data++ {
				weight := distuv.Poisson{Lambda: 24}.Prob(voice) * distuv.Poisson{Lambda: 150}.Prob(data)
				if weight < 1e-13 {
					continue
				}
				rates, service := [2]float64{50 * voice, 8 * data}, link.Classes[0].Service
				result, err := poisson.Solve(t.Context(), poisson.Link{Classes: []poisson.Class{
					{ArrivalRate: rates[0], Service: service, QueueLimit: c.limit},
					{ArrivalRate: rates[1], Service: service, QueueLimit: c.limit},
				}}, poisson.Options{})
				if err != nil {
					t.Fatal(err)
				}
				for i, outcome := range result.Classes {
					offered[i] += weight * rates[i]
					lost[i] += weight * rates[i] * *outcome.Loss
					if outcome.Wait != nil {
						waited[i] += weight * rates[i] * (1 - *outcome.Loss) * *outcome.Wait
					}
				}
			}
		}
		for i, got := range solve(t, link, poisson.Options{}).Classes {
			near(t, "wait", *got.Wait, waited[i]/(offered[i]-lost[i]), c.tolerance)
			near(t, "loss", *got.Loss, lost[i]/offered[i], c.tolerance)
		}
	}
}

func TestOneClassIsAMixOfMM1K(t *testing.T) {
	const live, limit = 4.5, 12
	link := mixture.Link{Classes: []mixture.Class{
		{Hurst: 0.75, SessionRate: 1.5e-6, PacketRate: 0.15, MinSession: 1e6, Service: poisson.Exponential(1), QueueLimit: limit},
	}}
	// found[n] is the rate of packets that find n in the system.
	var found [limit + 2]float64
	for count := 1.0; count < 50; count++ {
		load := 0.15 * count
		idle := (1 - load) / (1 - math.Pow(load, limit+2))
		for n := range found {
			found[n] += distuv.Poisson{Lambda: live}.Prob(count) * load * idle * math.Pow(load, float64(n))
		}
	}
	admitted := 0.15*live - found[limit+1]
	exceed := func(wait float64) (share float64) {
		for n := 1; n <= limit; n++ {
			share += found[n] / admitted * distuv.Gamma{Alpha: float64(n), Beta: 1}.Survival(wait)
		}
		return share
	}
	got := solve(t, link, poisson.Options{Quantiles: []float64{0.5, 0.99, 0.99999}, Tail: true}).Classes[0]
	near(t, "loss", *got.Loss, found[limit+1]/(0.15*live), 1e-8)
	for _, quantile := range got.Quantiles {
		near(t, "share above a quantile", exceed(quantile.Wait), 1-quantile.Share, 1e-4)
	}
	for _, point := range got.Tail {
		near(t, "tail", point.Exceed, exceed(point.Wait), 1e-3)
	}
}

func TestManySlowSessionsArePoisson(t *testing.T) {
	service, options := poisson.Fixed(1), poisson.Options{Quantiles: []float64{0.99}}
	for _, fifo := range []bool{false, true} {
		for _, limit := range []int{0, 7} {
			got := solve(t, mixture.Link{FIFO: fifo, Classes: []mixture.Class{
				{PacketRate: 0.3, Service: service, QueueLimit: limit},
				{Hurst: 0.75, SessionRate: 1, PacketRate: 0.5 / 3e8, MinSession: 1e8, Service: service, QueueLimit: limit},
			}}, options)
			want, err := poisson.Solve(t.Context(), poisson.Link{FIFO: fifo, Classes: []poisson.Class{
				{ArrivalRate: 0.3, Service: service, QueueLimit: limit}, {ArrivalRate: 0.5, Service: service, QueueLimit: limit},
			}}, options)
			if err != nil {
				t.Fatal(err)
			}
			for i, class := range want.Classes {
				near(t, "wait", *got.Classes[i].Wait, *class.Wait, 1e-5)
				near(t, "loss", *got.Classes[i].Loss, *class.Loss, 1e-5)
				near(t, "p99", got.Classes[i].Quantiles[0].Wait, class.Quantiles[0].Wait, 1e-3)
			}
		}
	}
}

func TestPassingOverloadWithoutALimitGetsASentence(t *testing.T) {
	got := solve(t, paper(0.55, poisson.Fixed, 0), poisson.Options{}).Classes
	if got[0].Wait == nil || got[1].Wait != nil || !strings.Contains(got[1].Reason, "overloaded") {
		t.Errorf("got %+v", got)
	}
}

func TestShortSessionsAreNamed(t *testing.T) {
	link := paper(0.55, poisson.Exponential, 10)
	if warning := solve(t, link, poisson.Options{}).Warning; warning != "" {
		t.Errorf("sessions of seconds: %s", warning)
	}
	if warning := solve(t, paper(0.55, poisson.Exponential, 100), poisson.Options{}).Warning; !strings.Contains(warning, "to fill") {
		t.Errorf("long queues: %q", warning)
	}
	for i := range link.Classes {
		link.Classes[i].MinSession /= 100
		link.Classes[i].SessionRate *= 100
	}
	if warning := solve(t, link, poisson.Options{}).Warning; !strings.Contains(warning, "21.1 ms") {
		t.Errorf("sessions of 21 ms: %q", warning)
	}
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*mixture.Link){
		"two classes, not 4":   func(l *mixture.Link) { l.Classes = append(l.Classes, l.Classes...) },
		"class 2: the Hurst":   func(l *mixture.Link) { l.Classes[1].Hurst = 0.5 },
		"session rate must be": func(l *mixture.Link) { l.Classes[0].SessionRate = math.NaN() },
		"live sessions":        func(l *mixture.Link) { l.Classes[0].SessionRate = 1e300 },
		"no class has":         func(l *mixture.Link) { l.Classes[0].SessionRate, l.Classes[1].SessionRate = 0, 0 },
		"too long to solve":    func(l *mixture.Link) { l.Classes[0].QueueLimit, l.Classes[1].QueueLimit = 1e6, 1e6 },
	} {
		link := paper(0.75, poisson.Fixed, 10)
		spoil(&link)
		if _, err := mixture.Solve(t.Context(), link, poisson.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, hurst := range []float64{0.55, 0.9} {
		b.Run(fmt.Sprint("means/hurst=", hurst), func(b *testing.B) {
			for b.Loop() {
				solve(b, paper(hurst, poisson.Exponential, 10), poisson.Options{})
			}
		})
		b.Run(fmt.Sprint("tails/hurst=", hurst), func(b *testing.B) {
			for b.Loop() {
				solve(b, paper(hurst, poisson.Exponential, 10), poisson.Options{Quantiles: []float64{0.5, 0.99}, Tail: true})
			}
		})
	}
}

func ExampleSolve() {
	service := poisson.Fixed(400e-6)
	result, err := mixture.Solve(context.Background(), mixture.Link{Classes: []mixture.Class{
		{Hurst: 0.75, SessionRate: 8, PacketRate: 50, MinSession: 1, Service: service, QueueLimit: 10},
		{Hurst: 0.75, SessionRate: 50, PacketRate: 8, MinSession: 1, Service: service, QueueLimit: 10},
	}}, poisson.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("wait %.3f ms, loss %.2f%%\n", 1e3**class.Wait, 100**class.Loss)
	}
	// Output:
	// wait 0.393 ms, loss 0.01%
	// wait 3.614 ms, loss 8.73%
}
