package hol

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func mustSolve(t rapid.TB, params Params) *Result {
	t.Helper()
	result, err := Solve(params)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestNamedArrivalsEqualTheirTables(t *testing.T) {
	for _, inlets := range []int{0, 2, 16} {
		for _, lowLoad := range []float64{0.05, 0.45} {
			var table []Outcome
			for i := range 40 * 40 {
				high, low := i/40, i%40
				weight := distuv.Poisson{Lambda: 0.4}.Prob(float64(high)) * distuv.Poisson{Lambda: lowLoad}.Prob(float64(low))
				if n := float64(inlets); inlets > 0 && high+low > inlets {
					continue
				} else if inlets > 0 {
					weight = distuv.Binomial{N: n, P: 0.4 / n}.Prob(float64(high)) *
						distuv.Binomial{N: n - float64(high), P: lowLoad / (n - 0.4)}.Prob(float64(low))
				}
				table = append(table, row(high, low, weight))
			}
			got := mustSolve(t, Params{Loads: []float64{0.4, lowLoad}, Inlets: inlets, Exceed: []int{50}, ContentsExceed: []int{30}})
			want := mustSolve(t, Params{Table: table, Exceed: []int{50}, ContentsExceed: []int{30}})
			slotstest.Near(t, "correlation", *got.Correlation, *want.Correlation, 1e-8)
			for i, class := range got.Classes {
				slotstest.Near(t, "delay's variance", class.DelayVariance, want.Classes[i].DelayVariance, 1e-9)
				slotstest.Near(t, "delay's tail", class.Exceed[50], want.Classes[i].Exceed[50], 1e-7)
				slotstest.Near(t, "contents' tail", class.ContentsExceed[30], want.Classes[i].ContentsExceed[30], 1e-7)
				slotstest.Near(t, "asymptote", class.DelayTail.Constant, want.Classes[i].DelayTail.Constant, 1e-7)
			}
		}
	}
}

// The ratio of exact to asymptote is 1 + c/n + ..., so two points extrapolate to its limit.
func TestAsymptotesMeetTheExactTails(t *testing.T) {
	for _, inlets := range []int{0, 16} {
		at := mustSolve(t, Params{Loads: []float64{0.4, 0.2}, Inlets: inlets}).Classes[1].Transition
		for _, c := range []struct {
			regime Regime
			loads  TransitionLoads
		}{{NonGeometric, TransitionLoads{0.05, 0.05}}, {Transition, *at}, {Geometric, TransitionLoads{0.4, 0.4}}} {
			check := func(what string, tail *Asymptote, exact, asymptote map[int]float64, n int) {
				if tail.Regime != c.regime {
					t.Errorf("%d inlets: the %s is %s, want %s", inlets, what, tail.Regime, c.regime)
				}
				limit := 2*exact[2*n]/asymptote[2*n] - exact[n]/asymptote[n]
				slotstest.Near(t, fmt.Sprintf("%d inlets, %s %s: exact over asymptote", inlets, c.regime, what), limit, 1, 2e-3)
			}
			low := mustSolve(t, Params{Loads: []float64{0.4, c.loads.Delay}, Inlets: inlets, Exceed: []int{900, 1800}}).Classes[1]
			check("delay", low.DelayTail, low.Exceed, low.ExceedAsymptote, 900)
			low = mustSolve(t, Params{Loads: []float64{0.4, c.loads.Contents}, Inlets: inlets, ContentsExceed: []int{150, 300}}).Classes[1]
			check("contents", low.ContentsTail, low.ContentsExceed, low.ContentsExceedAsymptote, 150)
		}
	}
}

func TestCorrelationBehavesAsInFigure5(t *testing.T) {
	at := func(load float64) *Result {
		return mustSolve(t, Params{Loads: []float64{load / 2, load / 2}, Inlets: 16})
	}
	if light, heavy := *at(0.05).Correlation, *at(0.7).Correlation; light >= 0 || heavy <= 0 {
		t.Errorf("the correlation is %g at light load and %g at heavy", light, heavy)
	}
	if full := at(0.9999); math.Abs(*full.Correlation) > 0.001 || *full.FIFOCorrelation < 0.999 {
		t.Errorf("near load 1 the correlation is %g, and under FIFO %g", *full.Correlation, *full.FIFOCorrelation)
	}
}

func TestLawsHoldForAnyLoads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		params := Params{Inlets: rapid.SampledFrom([]int{0, 1, 2, 3, 16, 1 << 30}).Draw(t, "inlets")}
		room := 0.999
		for range rapid.IntRange(1, 3).Draw(t, "classes") {
			load := room * math.Pow(10, -rapid.Float64Range(0.02, 6).Draw(t, "smallness"))
			params.Loads, room = append(params.Loads, load), room-load
		}
		params.Exceed, params.ContentsExceed = []int{0, 1, 2, 10, 60}, []int{0, 1, 2, 10, 60}
		result := mustSolve(t, params)
		if _, err := json.Marshal(result); err != nil || result.Notes != nil {
			t.Fatal(err, result.Notes)
		}
		var contents, underFIFO, tailUnderFIFO float64
		for _, class := range result.Classes {
			slotstest.Near(t, "contents by Little's law", class.Contents, class.Load*class.Delay, 1e-9)
			slotstest.Near(t, "the chance of any delay", class.Exceed[0], 1, 1e-6)
			contents, underFIFO = contents+class.Contents, underFIFO+class.Load*class.FIFO.Delay
			tailUnderFIFO += class.Load * class.FIFO.Exceed[2]
			for _, tail := range []map[int]float64{class.Exceed, class.ContentsExceed} {
				if !(1 >= tail[0] && tail[0] >= tail[1] && tail[1] >= tail[10] && tail[10] >= tail[60] && tail[60] >= 0) {
					t.Errorf("%v is no tail", tail)
				}
			}
		}
		slotstest.Near(t, "total contents", contents, result.FIFO.Contents, 1e-9)
		slotstest.Near(t, "total contents under FIFO", underFIFO, result.FIFO.Contents, 1e-9)
		slotstest.Near(t, "the chance of a busy link", result.FIFO.ContentsExceed[0], result.FIFO.Load, 1e-6)
		slotstest.Near(t, "the tail under FIFO", tailUnderFIFO, result.FIFO.ContentsExceed[2], 1e-6)
	})
}

func TestQuantileIsWhereTheTailCrosses(t *testing.T) {
	for _, loads := range [][]float64{{0.4, 0.1}, {0.4, 0.4}, {0.5, 0.49999}} {
		quantile := mustSolve(t, Params{Loads: loads, Quantiles: []float64{0.999}}).Classes[1].Quantiles["0.999"]
		tail := mustSolve(t, Params{Loads: loads, Exceed: []int{quantile - 1, quantile}}).Classes[1].Exceed
		if !(tail[quantile-1] > 0.001 && tail[quantile] <= 0.001) {
			t.Errorf("loads %v: the quantile is %d, and the tail around it %v", loads, quantile, tail)
		}
	}
}

// The paper reads from its Figure 13 that the low class's bound decides unless
// the high class's is strict and its share large.
func TestLargestLoadOfTheCaseStudy(t *testing.T) {
	for _, c := range []struct {
		share, highChance float64
		limitedBy         int
	}{{0.25, 1e-9, 1}, {0.5, 1e-4, 1}, {0.9, 1e-4, 1}, {0.9, 1e-9, 0}} {
		bounds := []Bound{{10, c.highChance}, {100, 1e-9}}
		largest, err := LargestLoad(Params{Inlets: 16, Loads: []float64{c.share, 1 - c.share}}, bounds)
		if err != nil || *largest.LimitedBy != c.limitedBy {
			t.Fatalf("%+v: got %+v, %v", c, largest, err)
		}
		bound := bounds[c.limitedBy]
		result := mustSolve(t, Params{Inlets: 16, Loads: largest.Loads, Exceed: []int{bound.Slots}})
		slotstest.Near(t, "the deciding chance", result.Classes[c.limitedBy].Exceed[bound.Slots], bound.Probability, 1e-3)
	}
	_, err := LargestLoad(Params{Loads: []float64{1}}, []Bound{{1, 1e-30}})
	slotstest.Refused(t, err, "even at a load")
}

func TestImpossibleArrivalsAreRefused(t *testing.T) {
	half := []float64{0.5}
	for phrase, params := range map[string]Params{
		"1 to 8 classes":    {},
		"grows without end": {Loads: []float64{0.1, 0.2, 0.7}},
		"has the load 0":    {Loads: []float64{0.1, 0}},
		"has the load NaN":  {Loads: []float64{math.NaN()}},
		"-1 inlets":         {Loads: half, Inlets: -1},
		"one or the other":  {Loads: half, Table: []Outcome{row(0, 0, 1)}},
		"row 2":             {Table: []Outcome{row(0, 0, 1), {Counts: []int{1}, Weight: 1}}},
		"weight -1":         {Table: []Outcome{row(0, 0, -1)}},
		"256 at most":       {Table: []Outcome{row(200, 200, 1)}},
		"above zero":        {Table: []Outcome{row(1, 1, 0)}},
		"is negative":       {Loads: half, Exceed: []int{-1}},
		"as 0.99":           {Loads: half, Quantiles: []float64{99}},
	} {
		_, err := Solve(params)
		slotstest.Refused(t, err, phrase)
	}
}

func BenchmarkSwitchTails(b *testing.B) {
	for b.Loop() {
		mustSolve(b, Params{Inlets: 16, Loads: []float64{0.4, 0.21}, Exceed: []int{5, 20, 100}})
	}
}

func BenchmarkLargestLoad(b *testing.B) {
	for b.Loop() {
		if _, err := LargestLoad(Params{Inlets: 16, Loads: []float64{1, 1}}, []Bound{{10, 1e-4}, {100, 1e-9}}); err != nil {
			b.Fatal(err)
		}
	}
}
