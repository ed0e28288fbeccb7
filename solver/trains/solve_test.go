package trains

import (
	"math"
	"strings"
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

// The paper's web server: requests per slot of 8 us, and files in packets of 100 bytes.
const requests, slotSeconds = 3.396e-6, 8e-6

func TestTable1(t *testing.T) {
	files := Length{Mean: 85.02, Variance: 5.004e5}
	for share, want := range map[float64][2]float64{0.25: {9.724, 16.622}, 0.5: {11.448, 18.347}, 0.75: {13.173, 20.072}} {
		result := mustSolve(t, Params{Slot: slotSeconds, Classes: []Class{{share * requests, files}, {(1 - share) * requests, files}}})
		// The paper's inputs have four digits.
		slotstest.Near(t, "high delay", *result.Classes[0].DelaySeconds*1e6, want[0], 1e-4)
		slotstest.Near(t, "low delay", *result.Classes[1].DelaySeconds*1e6, want[1], 1e-4)
		slotstest.Near(t, "FIFO delay", *result.FIFO.DelaySeconds*1e6, 14.897, 1e-4)
	}
}

func TestTable2(t *testing.T) {
	// The paper omits how the requests split, but only one split gives its overall mean size.
	const smallShare = (163.69 - 85.02) / (163.69 - 7.34)
	small := Class{requests * smallShare, Length{Mean: 7.34, Variance: 24.53}}
	large := Class{requests * (1 - smallShare), Length{Mean: 163.69, Variance: 9.95e5}}
	for _, c := range []struct {
		classes []Class
		want    [2]float64
	}{{[]Class{small, large}, [2]float64{8.001, 15.254}}, {[]Class{large, small}, [2]float64{14.897, 14.912}}} {
		for i, figures := range mustSolve(t, Params{Slot: slotSeconds, Classes: c.classes}).Classes {
			tolerance := 1e-4
			if c.want[i] == 15.254 {
				// No split gives both rows: this one has 0.3% more packets in the system, against work conservation.
				tolerance = 3e-3
			}
			slotstest.Near(t, "delay", *figures.DelaySeconds*1e6, c.want[i], tolerance)
		}
	}
}

func TestPoissonStartsEqualTheirTable(t *testing.T) {
	lengths := []Length{lengthOf(slotstest.Chances{0, 0.5, 0, 0, 0.3, 0, 0, 0, 0.2}), {Mean: 6}}
	var table []Outcome
	for i := range 400 {
		high, low := i/20, i%20
		weight := distuv.Poisson{Lambda: 0.06}.Prob(float64(high)) * distuv.Poisson{Lambda: 0.07}.Prob(float64(low))
		table = append(table, Outcome{Counts: []int{high, low}, Weight: weight})
	}
	got := mustSolve(t, Params{Classes: []Class{{0.06, lengths[0]}, {0.07, lengths[1]}}})
	want := mustSolve(t, Params{Classes: []Class{{Length: lengths[0]}, {Length: lengths[1]}}, StartTable: table})
	slotstest.Near(t, "low delay", got.Classes[1].Delay, want.Classes[1].Delay, 1e-10)
	slotstest.Near(t, "high variance", *got.Classes[0].DelayVariance, *want.Classes[0].DelayVariance, 1e-10)
	slotstest.Near(t, "FIFO variance", *got.FIFO.DelayVariance, *want.FIFO.DelayVariance, 1e-10)
}

func TestSinglePacketsAreSlottedMD1(t *testing.T) {
	const load = 0.7
	got := mustSolve(t, Params{Classes: []Class{{load, Length{Mean: 1}}}}).Classes[0]
	wait := load / (2 * (1 - load))
	slotstest.Near(t, "wait", got.Wait, wait, 1e-12)
	slotstest.Near(t, "variance", *got.DelayVariance, wait*wait+wait-load*load/(6*(1-load)), 1e-12)
}

func TestWorkIsConserved(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		classes := rapid.IntRange(1, 4).Draw(t, "classes")
		params := Params{StartTable: []Outcome{{Counts: make([]int, classes), Weight: 300}}}
		for range rapid.IntRange(1, 4).Draw(t, "rows") {
			counts := rapid.SliceOfN(rapid.IntRange(1, 3), classes, classes).Draw(t, "counts")
			params.StartTable = append(params.StartTable, Outcome{Counts: counts, Weight: rapid.Float64Range(0.01, 1).Draw(t, "weight")})
		}
		reversed := Params{}
		for range classes {
			short := rapid.Float64Range(0.01, 0.99).Draw(t, "share of short sessions")
			class := Class{Length: lengthOf(slotstest.Chances{0, short, 0, 0, 0, 1 - short})}
			params.Classes, reversed.Classes = append(params.Classes, class), append([]Class{class}, reversed.Classes...)
		}
		for _, row := range params.StartTable {
			var counts []int
			for _, count := range row.Counts {
				counts = append([]int{count}, counts...)
			}
			reversed.StartTable = append(reversed.StartTable, Outcome{Counts: counts, Weight: row.Weight})
		}
		result, underFIFO := mustSolve(t, params), 0.0
		for _, class := range result.Classes {
			underFIFO += class.Load * *class.FIFODelay
		}
		slotstest.Near(t, "contents with the priorities reversed", mustSolve(t, reversed).FIFO.Contents, result.FIFO.Contents, 1e-10)
		slotstest.Near(t, "contents by Little's law under FIFO", underFIFO, result.FIFO.Contents, 1e-10)
		if first := result.Classes[0]; first.Delay < 1 || first.Delay > *first.FIFODelay*(1+1e-10) {
			t.Errorf("priority gives the first class %g slots, and FIFO %g", first.Delay, *first.FIFODelay)
		}
	})
}

func TestMissingVarianceIsExplained(t *testing.T) {
	for phrase, params := range map[string]Params{
		"not given":  {Classes: []Class{{0.1, Length{Mean: 4, Variance: 12}}}},
		"infinite":   {Classes: []Class{{0.1, Length{Mean: 4, Variance: 12, ThirdMoment: math.Inf(1)}}}},
		"covariance": {Classes: []Class{{0.1, Length{Mean: 4}}}, StartCovariance: [][]float64{{0.2}}},
	} {
		result := mustSolve(t, params)
		if result.Classes[0].DelayVariance != nil || !strings.Contains(strings.Join(result.Notes, " "), phrase) {
			t.Errorf("want no variance and a note with %q, got %+v", phrase, result)
		}
	}
}

func TestImpossibleTrafficIsRefused(t *testing.T) {
	plain := Class{0.1, Length{Mean: 2}}
	two := []Class{plain, plain}
	for phrase, params := range map[string]Params{
		"1 to 8 classes":             {},
		"infinite variance":          {Classes: []Class{plain, {0.1, Length{Mean: 2, Variance: math.Inf(1)}}}},
		"grows without end":          {Classes: []Class{{0.05, plain.Length}, plain, {0.35, plain.Length}}},
		"starts per slot":            {Classes: []Class{{math.NaN(), plain.Length}}},
		"at least 1 packet":          {Classes: []Class{{0.1, Length{Mean: 0.5}}}},
		"mean 2.5 and variance 0":    {Classes: []Class{{0.1, Length{Mean: 2.5}}}},
		"third moment 5":             {Classes: []Class{{0.1, Length{Mean: 2, Variance: 1, ThirdMoment: 5}}}},
		"2 by 2":                     {Classes: two, StartCovariance: [][]float64{{1, 0}, {1}}},
		"mean 0.1 and variance 0.01": {Classes: two, StartCovariance: [][]float64{{0.01, 0}, {0, 0.1}}},
		"the covariance -0.05":       {Classes: two, StartCovariance: [][]float64{{0.1, -0.05}, {-0.05, 0.1}}},
		"variances allow":            {Classes: two, StartCovariance: [][]float64{{0.1, 0.2}, {0.2, 0.1}}},
		"one or the other":           {Classes: two, StartTable: []Outcome{{Counts: []int{1, 1}, Weight: 1}}},
		"lengths for 2":              {Classes: two, StartTable: []Outcome{{Counts: []int{1}, Weight: 1}}},
	} {
		_, err := Solve(params)
		slotstest.Refused(t, err, phrase)
	}
}
