package buffer

import (
	"encoding/json"
	"fmt"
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

// webServer is the paper's section 6. Its table comes from the rounded chance 0.6805 that a session goes on.
func webServer(availability float64) Params {
	return Params{
		StartWeights: []float64{0.992, 0.008}, SessionSlots: 1 / (1 - 0.6805), ServiceProb: availability,
		PacketWeights: []float64{1, 1, 1, 3, 3, 3, 2, 2, 2, 2}, Exceed: []int{100, 1000},
	}
}

func TestTable1(t *testing.T) {
	for availability, printed := range map[float64][]float64{
		0.95: {0.157, 0.025, 2.756, 18.499, 22.723, 20.634, 8.658, 0.363e-3, 7.35e-25},
		0.5:  {0.298, 0.025, 6.696, 44.944, 51.053, 25.532, 12.598, 0.00317, 2.41e-20},
		0.2:  {0.745, 0.025, 47.936, 321.76, 333.84, 67.412, 53.839, 0.156, 1.24e-7},
	} {
		r := mustSolve(t, webServer(availability))
		got := []float64{r.Load, r.Sessions, r.Occupancy, r.Delay, r.SessionDelay, r.AfterPacket, r.AfterStart, r.Exceed[100], r.Exceed[1000]}
		// Half a unit of the last digit in the shortest figure of each row.
		for i, tolerance := range []float64{3.2e-3, 2e-3, 2e-4, 5e-5, 5e-5, 5e-5, 1e-4, 3.3e-3, 4e-3} {
			slotstest.Near(t, "a figure of Table 1", got[i], printed[i], tolerance)
		}
	}
}

func TestFigure3(t *testing.T) {
	for start, byLoad := range map[float64]map[float64]float64{
		0.01: {0.1: 0.584, 0.2: 2.715, 0.5: 31.500, 0.9: 611.820},
		0.05: {0.2: 0.539, 0.5: 5.900, 0.7: 21.084, 0.9: 114.156},
		0.1:  {0.3: 0.663, 0.5: 2.700, 0.8: 19.632, 0.9: 51.948},
	} {
		for load, printed := range byLoad {
			result := mustSolve(t, Params{
				StartWeights: []float64{1 - start, start}, SessionSlots: load * 0.8 / (2 * start),
				PacketWeights: []float64{0, 1}, ServiceProb: 0.8,
			})
			slotstest.Near(t, "occupancy", result.Occupancy, printed, 0.00051/printed)
		}
	}
}

func TestSinglePacketsAreGeoGeo1(t *testing.T) {
	const arrival, service = 0.3, 0.5
	result := mustSolve(t, Params{
		StartWeights: []float64{1 - arrival, arrival}, SessionSlots: 1, PacketWeights: []float64{1}, ServiceProb: service, Exceed: []int{50},
	})
	ratio := arrival * (1 - service) / (service * (1 - arrival))
	slotstest.Near(t, "delay", result.Delay, (1-arrival)/(service-arrival), 1e-12)
	slotstest.Near(t, "session delay", result.SessionDelay, result.Delay, 1e-12)
	slotstest.Near(t, "occupancy without correlation", result.Uncorrelated, result.Occupancy, 1e-12)
	slotstest.Near(t, "exact tail", result.ExceedExact[50], arrival/service*math.Pow(ratio, 50), 1e-9)
	slotstest.Near(t, "dominant pole", result.Exceed[50], arrival/service*math.Pow(ratio, 50), 1e-9)
}

func TestPoissonStartsEqualTheirWeights(t *testing.T) {
	params := Params{StartRate: 0.05, SessionSlots: 4, PacketWeights: []float64{1, 1}, ServiceProb: 0.6, Exceed: []int{30}}
	got := mustSolve(t, params)
	for starts := range 40 {
		params.StartRate, params.StartWeights = 0, append(params.StartWeights, distuv.Poisson{Lambda: 0.05}.Prob(float64(starts)))
	}
	want := mustSolve(t, params)
	slotstest.Near(t, "variance", got.OccupancyVariance, want.OccupancyVariance, 1e-10)
	slotstest.Near(t, "exact tail", got.ExceedExact[30], want.ExceedExact[30], 1e-9)
	slotstest.Near(t, "dominant pole", got.Exceed[30], want.Exceed[30], 1e-9)
}

func TestLawsHoldForAnyTraffic(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		params := Params{
			SessionSlots:  rapid.Float64Range(1, 20).Draw(t, "session"),
			PacketWeights: rapid.SliceOfN(rapid.Float64Range(0.1, 1), 1, 4).Draw(t, "packets"),
			ServiceProb:   rapid.SampledFrom([]float64{1, 0.9, 0.3, 0.01}).Draw(t, "service"),
			Exceed:        []int{0, 1, 50}, WaitExceed: []int{0, 50},
		}
		packets := 1 + normalized(params.PacketWeights...).Moments().Mean
		load := math.Pow(10, -rapid.Float64Range(0.001, 4).Draw(t, "smallness"))
		params.StartRate = load * params.ServiceProb / (params.SessionSlots * packets)
		if rapid.Bool().Draw(t, "Bernoulli") {
			params.StartRate, params.StartWeights = 0, []float64{1 - params.StartRate, params.StartRate}
		}
		result := mustSolve(t, params)
		if _, err := json.Marshal(result); err != nil {
			t.Fatal(err)
		}
		// Under light load the far tail may be too small to resolve, but it must then be known to be tiny.
		for _, note := range result.Notes {
			bound := 1.0
			if _, rest, missing := strings.Cut(note, "is missing: "); missing {
				if _, err := fmt.Sscanf(rest, "the chance of exceeding 50 is below %g", &bound); err != nil || bound > 1e-12 {
					t.Fatal(note)
				}
			}
		}
		tail := result.ExceedExact
		slotstest.Near(t, "occupancy by Little's law", result.Occupancy, load*params.ServiceProb*result.Delay, 1e-8)
		slotstest.Near(t, "the chance of a busy link", tail[0], load, 1e-6)
		slotstest.Near(t, "the chance of waiting", result.WaitExceed[0], tail[1]/load, 1e-6)
		if tail[1] > tail[0] || tail[50] > tail[1] || tail[50] < 0 || result.WaitExceed[50] > result.WaitExceed[0] {
			t.Errorf("%v and %v are no tails", tail, result.WaitExceed)
		}
	})
}

// Long sessions and light load are where equation 21 converges slowest.
func TestTailsAddUpToTheMeans(t *testing.T) {
	for _, c := range []struct {
		load, session float64
		far           int
	}{{0.5, 300, 16000}, {3e-4, 85, 2000}, {0.01, 20, 1000}} {
		params := Params{StartRate: c.load / c.session, SessionSlots: c.session, PacketWeights: []float64{1}, ServiceProb: 1}
		for n := range c.far {
			params.Exceed = append(params.Exceed, n)
		}
		result := mustSolve(t, params)
		var mean, square float64
		for n, chance := range result.ExceedExact {
			mean, square = mean+chance, square+float64(2*n+1)*chance
		}
		slotstest.Near(t, "the area under the tail", mean, result.Occupancy, 1e-7)
		slotstest.Near(t, "the variance from the tail", square-mean*mean, result.OccupancyVariance, 1e-7)
	}
}

func TestImpossibleTrafficIsRefused(t *testing.T) {
	for phrase, change := range map[string]func(*Params){
		"grows without end":   func(p *Params) { p.ServiceProb = 0.1 },
		"service probability": func(p *Params) { p.ServiceProb = math.NaN() },
		"not 0.4":             func(p *Params) { p.SessionSlots = 0.4 },
		"not both":            func(p *Params) { p.StartRate = 0.1 },
		"at least 1e-12":      func(p *Params) { p.StartWeights = []float64{1} },
		"weight -1 for 2":     func(p *Params) { p.PacketWeights = []float64{1, -1} },
		"above zero":          func(p *Params) { p.PacketWeights = []float64{0} },
		"1 to 4096 weights":   func(p *Params) { p.PacketWeights = nil },
	} {
		params := webServer(0.5)
		change(&params)
		_, err := Solve(params)
		slotstest.Refused(t, err, phrase)
	}
}

func BenchmarkWebServer(b *testing.B) {
	for b.Loop() {
		mustSolve(b, webServer(0.95))
	}
}
