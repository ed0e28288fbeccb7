package ssm1_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/solver/poisson"
	"github.com/qoslab/qoslab/solver/ssm1"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

// paper returns the link of the paper's section V.
func paper(hurst float64, capacity int) ssm1.Link {
	return ssm1.Link{LimitCountsService: true, Classes: []ssm1.Class{
		{Hurst: hurst, SessionRate: 8, PacketRate: 50, MinSession: 1, ServiceRate: 2500, Limit: capacity},
		{Hurst: hurst, SessionRate: 50, PacketRate: 8, MinSession: 1, ServiceRate: 2500, Limit: capacity},
	}}
}

// fataler is a *testing.T, a *testing.B or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func solve(t fataler, link ssm1.Link) []ssm1.Outcome {
	t.Helper()
	result, err := ssm1.Solve(context.Background(), link)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return result.Classes
}

func near(t fataler, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*want) {
		t.Fatalf("%s: got %.8g, want %.8g within %g", what, got, want, tolerance)
	}
}

func TestTable1OfThePaper(t *testing.T) {
	for hurst, printed := range map[float64][2]float64{0.55: {0.5981, 0.9813}, 0.75: {0.7370, 2.0652}, 0.9: {1.255, 6.8412}} {
		for i, got := range solve(t, paper(hurst, 10)) {
			near(t, "published delay in ms", 1e3**got.PublishedDelay, printed[i], 1e-4)
		}
	}
}

// The figures were computed outside this project.
func TestReferenceFigures(t *testing.T) {
	unequal := paper(0.7, 5)
	unequal.Classes[0].ServiceRate = 4000
	unequal.Classes[1].SessionRate, unequal.Classes[1].ServiceRate, unequal.Classes[1].Limit = 20, 1500, 12
	for _, c := range []struct {
		link          ssm1.Link
		waits, losses []float64
	}{
		{paper(0.55, 10), []float64{0.0004012423, 0.001152832}, []float64{2.181347e-05, 0.004135744}},
		{paper(0.75, 10), []float64{0.0006803395, 0.003682705}, []float64{0.0005652876, 0.1041229}},
		{paper(0.9, 10), []float64{0.001864865, 0.03399173}, []float64{0.07897056, 0.8696636}},
		{unequal, []float64{0.0003342609, 0.0007423798}, []float64{0.007084226}},
	} {
		got := solve(t, c.link)
		for i, want := range c.waits {
			near(t, "wait", *got[i].Wait, want, 2e-6)
		}
		for i, want := range c.losses {
			near(t, "loss", got[i].Loss, want, 2e-6)
		}
	}
}

// smooth is so many slow sessions that together they are Poisson traffic.
func smooth(rate, serviceRate float64, limit int) ssm1.Class {
	const live = 1e8
	return ssm1.Class{Hurst: 0.75, SessionRate: live / 3e9, PacketRate: rate / live, MinSession: 1e9, ServiceRate: serviceRate, Limit: limit}
}

func TestOneSmoothClassIsMM1K(t *testing.T) {
	for _, load := range []float64{0.1, 0.8, 3} {
		for _, capacity := range []int{1, 5, 30} {
			got := solve(t, ssm1.Link{Classes: []ssm1.Class{smooth(load, 1, capacity)}, LimitCountsService: true})[0]
			var admitted, wait float64
			for n := range capacity {
				admitted += math.Pow(load, float64(n))
				wait += float64(n) * math.Pow(load, float64(n))
			}
			full := math.Pow(load, float64(capacity))
			near(t, "wait", *got.Wait, wait/admitted, 1e-5)
			near(t, "loss", got.Loss, full/(admitted+full), 1e-5)
		}
	}
}

func TestSmoothClassesAreThePoissonQueue(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var link ssm1.Link
		var plain poisson.Link
		for range 2 {
			serviceRate := rapid.Float64Range(0.2, 5).Draw(t, "service rate")
			rate, limit := serviceRate*rapid.Float64Range(0.1, 1.5).Draw(t, "load"), rapid.IntRange(1, 8).Draw(t, "limit")
			link.Classes = append(link.Classes, smooth(rate, serviceRate, limit))
			plain.Classes = append(plain.Classes, poisson.Class{ArrivalRate: rate, Service: poisson.Exponential(1 / serviceRate), QueueLimit: limit})
		}
		want, err := poisson.Solve(t.Context(), plain, poisson.Options{})
		if err != nil {
			t.Fatal(err)
		}
		got := solve(t, link)
		near(t, "high loss", got[0].Loss, *want.Classes[0].Loss, 1e-5)
		near(t, "low loss", got[1].Loss, *want.Classes[1].Loss, 1e-5)
		// The low wait's stretch is exact only if the high class loses nothing.
		near(t, "high wait", *got[0].Wait, *want.Classes[0].Wait, 1e-5)
	})
}

func TestSmoothClassesConserveWork(t *testing.T) {
	got := solve(t, ssm1.Link{Classes: []ssm1.Class{smooth(0.6, 2, 25), smooth(0.15, 0.5, 45)}})
	const load, residual = 0.6, 0.3/2 + 0.3/0.5
	near(t, "work", 0.3**got[0].Wait+0.3**got[1].Wait, load*residual/(1-load), 1e-4)
}

func TestFiguresAreInRange(t *testing.T) {
	power := func(t *rapid.T, name string, low, high float64) float64 {
		return math.Pow(10, rapid.Float64Range(low, high).Draw(t, name))
	}
	rapid.Check(t, func(t *rapid.T) {
		link := ssm1.Link{LimitCountsService: rapid.Bool().Draw(t, "capacity")}
		for range rapid.IntRange(1, 2).Draw(t, "classes") {
			link.Classes = append(link.Classes, ssm1.Class{
				Hurst: rapid.Float64Range(0.501, 0.99).Draw(t, "hurst"), SessionRate: power(t, "starts", -3, 2),
				PacketRate: power(t, "packets", -1, 3), MinSession: power(t, "session", -4, 0),
				ServiceRate: power(t, "service", 2, 3.5), Limit: rapid.IntRange(1, 12).Draw(t, "limit"),
			})
		}
		result, err := ssm1.Solve(t.Context(), link)
		if err != nil && strings.Contains(err.Error(), "the load must be") {
			t.Skip(err)
		} else if err != nil {
			t.Fatal(err)
		}
		for _, got := range result.Classes {
			if !(got.Loss >= 0 && got.Loss <= 1) || (got.Wait == nil) == (got.Reason == "") || got.Wait != nil && !(*got.Wait >= 0) {
				t.Fatalf("got %+v", got)
			}
		}
	})
}

func TestBadInput(t *testing.T) {
	for want, spoil := range map[string]func(*ssm1.Link){
		"one or two classes":   func(l *ssm1.Link) { l.Classes = append(l.Classes, l.Classes...) },
		"class 2: the Hurst":   func(l *ssm1.Link) { l.Classes[1].Hurst = 1 },
		"packet rate must be":  func(l *ssm1.Link) { l.Classes[0].PacketRate = math.NaN() },
		"service rate must be": func(l *ssm1.Link) { l.Classes[0].ServiceRate = 0 },
		"needs a queue limit":  func(l *ssm1.Link) { l.Classes[0].Limit = 0 },
		"128 packets at most":  func(l *ssm1.Link) { l.Classes[0].Limit = 129 },
		"too large a chain":    func(l *ssm1.Link) { l.Classes[0].Limit, l.Classes[1].Limit = 100, 1000 },
	} {
		link := paper(0.75, 10)
		spoil(&link)
		if _, err := ssm1.Solve(t.Context(), link); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, capacity := range []int{10, 64} {
		b.Run(fmt.Sprint("capacity=", capacity), func(b *testing.B) {
			for b.Loop() {
				solve(b, paper(0.75, capacity))
			}
		})
	}
}

func ExampleSolve() {
	result, err := ssm1.Solve(context.Background(), ssm1.Link{LimitCountsService: true, Classes: []ssm1.Class{
		{Hurst: 0.75, SessionRate: 8, PacketRate: 50, MinSession: 1, ServiceRate: 2500, Limit: 10},
		{Hurst: 0.75, SessionRate: 50, PacketRate: 8, MinSession: 1, ServiceRate: 2500, Limit: 10},
	}})
	if err != nil {
		log.Fatal(err)
	}
	for _, class := range result.Classes {
		fmt.Printf("wait %.3f ms, loss %.2f%%, in the paper %.3f ms\n", 1e3**class.Wait, 100*class.Loss, 1e3**class.PublishedDelay)
	}
	// Output:
	// wait 0.680 ms, loss 0.06%, in the paper 0.737 ms
	// wait 3.683 ms, loss 10.41%, in the paper 2.065 ms
}
