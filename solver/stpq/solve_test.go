package stpq

import (
	"encoding/json"
	"fmt"
	"math"
	"testing"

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

func paramsOf(buffer int, pushout, streaming, elastic float64) Params {
	return Params{Buffer: buffer, Pushout: []float64{pushout}, StreamingRate: streaming, ElasticRate: elastic, ServiceRate: 1}
}

func TestPublishedWaitCountsPushedOutPackets(t *testing.T) {
	streaming := mustSolve(t, paramsOf(10, 1, 0.2, 1)).Classes[0]
	slotstest.Near(t, "the true wait", streaming.Wait, 0.8972054, 1e-6)
	slotstest.Near(t, "the paper's wait", *streaming.PublishedWait, 0.9093, 1e-4)
}

// checkLaws tests what must hold because the two classes together are an M/M/1 queue with a limit.
func checkLaws(t rapid.TB, params Params) {
	params.States = true
	result := mustSolve(t, params)
	total := singleClass(params.StreamingRate+params.ElasticRate, params.Buffer)
	diagonals := make([]float64, params.Buffer+1)
	for s, chances := range result.States {
		for e, chance := range chances {
			if diagonals[s+e] += chance; !(chance >= 0 && chance <= 1) {
				t.Fatalf("state %d,%d has the chance %g", s, e, chance)
			}
		}
	}
	for waiting, chance := range diagonals {
		if total[waiting+1] > 1e-280 {
			slotstest.Near(t, fmt.Sprintf("the chance of %d waiting", waiting), chance, total[waiting+1], 1e-9)
		}
	}
	streaming, elastic, fifo := result.Classes[0], result.Classes[1], result.FIFO
	slotstest.Near(t, "packets waiting", streaming.Waiting+elastic.Waiting, fifo.Waiting, 1e-9)
	slotstest.Near(t, "lost load", 1e-280+streaming.Load*streaming.Loss+elastic.Load*elastic.Loss, 1e-280+fifo.Load*fifo.Loss, 1e-9)
	if elastic.Loss < 0.999 {
		slotstest.Near(t, "elastic packets by Little's law", elastic.Load*(1-elastic.Loss)*elastic.Wait, elastic.Waiting, 1e-9)
	}
	result.States = nil
	if _, err := json.Marshal(result); err != nil || streaming.Wait > *streaming.PublishedWait*(1+1e-12) || elastic.Loss > 1 {
		t.Errorf("%v in %+v", err, result)
	}
}

func TestLawsHoldForAnyLoads(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		load := func(name string) float64 { return math.Pow(10, rapid.Float64Range(-11, 5.9).Draw(t, name)) }
		pushout := rapid.SampledFrom([]float64{0, 1e-9, 0.3, 1}).Draw(t, "push-out")
		checkLaws(t, paramsOf(rapid.IntRange(1, 120).Draw(t, "buffer"), pushout, load("streaming"), load("elastic")))
	})
}

func TestLargeBuffersKeepTheirAccuracy(t *testing.T) {
	for _, loads := range [][2]float64{{0.3, 0.3}, {0.5, 0.5}, {0.2, 1}, {5, 0.1}, {0.1, 30}} {
		checkLaws(t, paramsOf(1000, 0.5, loads[0], loads[1]))
	}
}

func TestWithoutPushoutALargeBufferIsCobhams(t *testing.T) {
	result := mustSolve(t, paramsOf(300, 0, 0.3, 0.4))
	slotstest.Near(t, "streaming wait", result.Classes[0].Wait, 1, 1e-12)
	slotstest.Near(t, "elastic wait", result.Classes[1].Wait, 0.7/(0.7*0.3), 1e-12)
	slotstest.Near(t, "FIFO wait", result.FIFO.Wait, 0.7/0.3, 1e-12)
}

func TestLoadOfExactlyOne(t *testing.T) {
	result := mustSolve(t, paramsOf(10, 0.5, 0.5, 0.5))
	slotstest.Near(t, "idle", result.Idle, 1.0/12, 1e-12)
	slotstest.Near(t, "full", result.Full, 1.0/12, 1e-12)
	slotstest.Near(t, "FIFO wait", result.FIFO.Wait, 5, 1e-12)
}

// The approximation is the first term of a series in the streaming rate, so its
// error in the streaming loss must fall in proportion, and in the elastic loss with the square.
func TestLightTrafficErrorHasTheRightOrder(t *testing.T) {
	errorsAt := func(streaming float64) (errors [2]float64) {
		for i, class := range mustSolve(t, paramsOf(10, 0.8, streaming, 0.7)).Classes {
			errors[i] = *class.LightTrafficLoss/class.Loss - 1
		}
		return errors
	}
	coarse, fine := errorsAt(1e-3), errorsAt(1e-4)
	slotstest.Near(t, "the fall of the streaming error", coarse[0]/fine[0], 10, 0.01)
	slotstest.Near(t, "the fall of the elastic error", coarse[1]/fine[1], 100, 0.01)
}

func TestImpossibleQueuesAreRefused(t *testing.T) {
	uneven := paramsOf(3, 1, 1, 1)
	uneven.Pushout = []float64{1, 1}
	for phrase, params := range map[string]Params{
		"not 0":               paramsOf(0, 1, 1, 1),
		"1 to 2000":           paramsOf(2001, 1, 1, 1),
		"not between 0 and 1": paramsOf(5, 1.5, 1, 1),
		"class 0 arrives":     paramsOf(5, 1, 0, 1),
		"class 1 arrives":     paramsOf(5, 1, 1, math.NaN()),
		"service rate must":   {Buffer: 5},
		"2 push-out":          uneven,
	} {
		_, err := Solve(params)
		slotstest.Refused(t, err, phrase)
	}
}

func BenchmarkSolve(b *testing.B) {
	for _, c := range []struct {
		buffer             int
		streaming, elastic float64
	}{{10, 0.2, 1}, {1000, 0.2, 1}, {1000, 0.5, 0.5}, {1000, 1, 0.001}, {2000, 1, 0.001}} {
		b.Run(fmt.Sprintf("buffer=%d/loads=%g,%g", c.buffer, c.streaming, c.elastic), func(b *testing.B) {
			for b.Loop() {
				mustSolve(b, paramsOf(c.buffer, 0.5, c.streaming, c.elastic))
			}
		})
	}
}
