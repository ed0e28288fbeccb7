package poisson_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/solver/poisson"
)

// fataler is a *testing.T or a *rapid.T.
type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

func solve(t fataler, link poisson.Link, options poisson.Options) []poisson.Outcome {
	t.Helper()
	result, err := poisson.Solve(context.Background(), link, options)
	if err != nil {
		t.Fatalf("%v", err)
	}
	return result.Classes
}

func near(t fataler, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Fatalf("%s: got %.10g, want %.10g within %g", what, got, want, tolerance)
	}
}

func class(rate float64, service poisson.Service, limit int) poisson.Class {
	return poisson.Class{ArrivalRate: rate, Service: service, QueueLimit: limit}
}

func priority(classes ...poisson.Class) poisson.Link { return poisson.Link{Classes: classes} }

func TestOneClassIsMM1K(t *testing.T) {
	for _, load := range []float64{1e-5, 0.1, 0.7, 1, 1.5, 20} {
		for _, limit := range []int{1, 2, 10, 25, 40, 150} {
			got := solve(t, priority(class(load, poisson.Exponential(1), limit)), poisson.Options{Tail: true})[0]
			// An admitted packet finds n ahead with odds load^n, and waits an Erlang time.
			var admitted, wait float64
			for n := range limit + 1 {
				admitted += math.Pow(load, float64(n))
				wait += float64(n) * math.Pow(load, float64(n))
			}
			full := math.Pow(load, float64(limit+1))
			near(t, "wait", *got.Wait, wait/admitted, 1e-9)
			if loss := full / (admitted + full); loss > 1e-12 {
				near(t, "loss", *got.Loss, loss, 1e-6)
			} else if *got.Loss > 1e-12 {
				t.Errorf("loss %g, want %g", *got.Loss, loss)
			}
			for _, point := range got.Tail {
				var exceed float64
				for n := 1; n <= limit; n++ {
					exceed += math.Pow(load, float64(n)) / admitted * distuv.Gamma{Alpha: float64(n), Beta: 1}.Survival(point.Wait)
				}
				near(t, "tail", point.Exceed, exceed, 1e-3)
			}
		}
	}
}

func TestQuantilesOfMM1(t *testing.T) {
	shares := []float64{0.05, 0.5, 0.99, 0.999999, poisson.MaxShare}
	for _, load := range []float64{0.2, 0.9, 0.999} {
		got := solve(t, priority(class(1000*load, poisson.Exponential(1e-3), 0)), poisson.Options{Quantiles: shares})[0]
		for _, quantile := range got.Quantiles {
			near(t, "quantile", quantile.Wait, max(0, 1e-3*math.Log(load/(1-quantile.Share))/(1-load)), 1e-3)
		}
	}
}

func TestTailOfMD1IsErlangs(t *testing.T) {
	const load = 0.6
	for _, point := range solve(t, priority(class(load, poisson.Fixed(1), 0)), poisson.Options{Tail: true})[0].Tail {
		var within float64
		for k := 0.0; k <= point.Wait; k++ {
			x := load * (k - point.Wait)
			within += math.Pow(x, k) / math.Gamma(k+1) * math.Exp(-x)
		}
		if point.Wait < 10 { // Further out, Erlang's alternating sum loses its digits.
			near(t, "tail", point.Exceed, 1-(1-load)*within, 2e-3)
		}
	}
}

func TestNoQuantilePassesTheLongestPossibleWait(t *testing.T) {
	for _, limit := range []int{1, 10, 1000} {
		got := solve(t, priority(class(2, poisson.Fixed(1), limit)), poisson.Options{Quantiles: []float64{0.999}})[0]
		near(t, "p99.9 of a full queue", got.Quantiles[0].Wait, float64(limit), 2e-3)
	}
}

func TestCobhamForEightClasses(t *testing.T) {
	var link poisson.Link
	for range 8 {
		link.Classes = append(link.Classes, class(0.05, poisson.Mix([]float64{1, 5}, []float64{3, 1}), 0))
	}
	// The mean service is 2 and its square 7, so each class has load 0.1 and the residual is 1.4.
	for i, got := range solve(t, link, poisson.Options{}) {
		near(t, "wait", *got.Wait, 1.4/((1-0.1*float64(i))*(1-0.1*float64(i+1))), 1e-12)
	}
}

func TestLongLimitedQueuesMeetCobham(t *testing.T) {
	high, low := poisson.Fixed(0.3), poisson.Mix([]float64{0.2, 2}, []float64{1, 1})
	options := poisson.Options{Quantiles: []float64{0.7, 0.99, 0.99999}}
	limited := solve(t, priority(class(1, high, 100), class(0.4, low, 150)), options)
	for i, want := range solve(t, priority(class(1, high, 0), class(0.4, low, 0)), options) {
		near(t, "wait", *limited[i].Wait, *want.Wait, 1e-9)
		for j, quantile := range want.Quantiles {
			near(t, "quantile", limited[i].Quantiles[j].Wait, quantile.Wait, 1e-5)
		}
	}
}

func TestCondensedMixKeepsItsFigures(t *testing.T) {
	var times, weights []float64
	for time := 0.0025; time < 25; time += 0.005 {
		times, weights = append(times, time), append(weights, math.Exp(-time))
	}
	mix, exponential := poisson.Mix(times, weights), poisson.Exponential(1)
	options := poisson.Options{Quantiles: []float64{0.5, 0.99}}
	got := solve(t, priority(class(0.3, mix, 5), class(0.6, mix, 8)), options)
	for i, want := range solve(t, priority(class(0.3, exponential, 5), class(0.6, exponential, 8)), options) {
		near(t, "wait", *got[i].Wait, *want.Wait, 1e-4)
		near(t, "loss", *got[i].Loss, *want.Loss, 1e-3)
		for j, quantile := range want.Quantiles {
			near(t, "quantile", got[i].Quantiles[j].Wait, quantile.Wait, 5e-3)
		}
	}
}

func TestOverloadGetsASentenceAndSparesHigherClasses(t *testing.T) {
	one := poisson.Fixed(1)
	for _, c := range []struct {
		link   poisson.Link
		reason string
	}{
		{priority(class(0.7, one, 0), class(0.3, one, 0)), "grows without end"},
		{priority(class(0.7, one, 150), class(0.9, one, 0)), "grows without end"},
		{priority(class(0.7, one, 0), class(0.2, one, 5), class(0.2, one, 5)), "two classes only"},
	} {
		got := solve(t, c.link, poisson.Options{})
		// The link is never idle, so the high class always finds half a packet left.
		near(t, "high wait", *got[0].Wait, 0.5/0.3, 1e-9)
		if last := got[len(got)-1]; last.Wait != nil || last.Loss != nil || !strings.Contains(last.Reason, c.reason) {
			t.Errorf("got %+v, want the reason %q", last, c.reason)
		}
	}
	starved := solve(t, priority(class(3, one, 500), class(0.1, one, 5)), poisson.Options{})
	near(t, "high loss", *starved[0].Loss, 2.0/3, 1e-9)
	if starved[1].Wait != nil || *starved[1].Loss != 1 {
		t.Errorf("a starved class has %+v", starved[1])
	}
}

func TestIgnoredLimitsAreReported(t *testing.T) {
	service := poisson.Exponential(1)
	got := solve(t, priority(class(0.5, service, 6), class(0.1, service, 0), class(0.1, service, 5000)), poisson.Options{})
	// The top class finds the link busy with chance 0.7, and then a geometric queue.
	near(t, "overflow", got[0].Overflow, 0.7*math.Pow(0.5, 6), 1e-4)
	if got[0].Loss != nil || *got[1].Loss != 0 || got[2].Overflow != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestBadInput(t *testing.T) {
	one := poisson.Fixed(1)
	for want, link := range map[string]poisson.Link{
		"1 to 8 classes":      priority(slices.Repeat([]poisson.Class{class(0.1, one, 0)}, 9)...),
		"above zero, not 0":   priority(class(0, one, 0)),
		"above zero, not NaN": priority(class(math.NaN(), one, 0)),
		"no service time":     priority(class(1, poisson.Service{}, 0)),
		"service time must":   priority(class(1, poisson.Fixed(math.Inf(1)), 0)),
		"all zero":            priority(class(1, poisson.Mix([]float64{1}, []float64{0}), 0)),
		"a queue limit":       priority(class(1, one, -1)),
		"while one is sent":   priority(class(1e9, one, 5)),
		"FIFO only":           {Classes: []poisson.Class{class(1, one, 0)}, Buffer: 4},
		"too long to solve":   priority(class(0.999, one, 1e6), class(0.5, one, 1e6)),
	} {
		if _, err := poisson.Solve(t.Context(), link, poisson.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := poisson.Solve(ctx, priority(class(0.5, poisson.Fixed(1), 5)), poisson.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
