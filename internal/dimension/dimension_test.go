package dimension

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/configs"
)

// preset loads a preset with KEY=VALUE settings.
func preset(t testing.TB, name string, settings ...string) *configs.Scenario {
	t.Helper()
	scenario, err := configs.Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return with(t, scenario, settings...)
}

func with(t testing.TB, scenario *configs.Scenario, settings ...string) *configs.Scenario {
	t.Helper()
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		var err error
		if scenario, err = scenario.Set(key, value); err != nil {
			t.Fatal(err)
		}
	}
	return scenario
}

func ask(t *testing.T, scenario *configs.Scenario, find Target, bounds ...string) *Answer {
	t.Helper()
	answer, err := Solve(t.Context(), scenario, Question{Find: find, Bounds: bounds})
	if err != nil {
		t.Fatal(err)
	}
	return answer
}

func binding(answer *Answer) (names []string) {
	for _, standing := range answer.Bounds {
		if standing.Binds {
			names = append(names, standing.Name())
		}
	}
	return names
}

func expect(t *testing.T, answer *Answer, verdict Verdict, method string, binds ...string) {
	t.Helper()
	if answer.Verdict != verdict || answer.Method != method || !slices.Equal(binding(answer), binds) {
		t.Fatalf("got %+v, want %s by %q with %q binding", answer, verdict, method, binds)
	}
}

// mm1 is one Poisson class at load 0.7, whose packets take an exponential time of mean 400 us.
func mm1(t *testing.T, settings ...string) *configs.Scenario {
	scenario := preset(t, "poisson", "service=exponential", "queue_limit=none", "voice.load=0.7")
	scenario.Classes = scenario.Classes[:1]
	return with(t, scenario, settings...)
}

func TestLargestLoadOfMM1(t *testing.T) {
	// The mean wait is S load/(1-load), which is 2 S at a load of two thirds.
	answer := ask(t, mm1(t), Load, "mean=800us", "p99=1s")
	expect(t, answer, Found, "poisson", "voice mean")
	if answer.Load != 0.666 || !answer.Exact {
		t.Errorf("got %+v", answer)
	}
	// P(W > 10 S) is load exp(-10 (1-load)).
	load := ask(t, mm1(t), Load, "over:10slots=1%").Load
	if exceed := func(load float64) float64 { return load * math.Exp(-10*(1-load)) }; exceed(load) > 0.01 || exceed(load+0.001) < 0.01 {
		t.Errorf("at the load %g, %g of the packets wait longer", load, exceed(load))
	}
}

func TestSmallestRateOfMM1(t *testing.T) {
	// 1750/(mu (mu - 1750)) is 1 ms at mu = 2461.07 packets of 8000 bits a second.
	answer := ask(t, mm1(t), Rate, "mean=1ms")
	expect(t, answer, Found, "poisson", "voice mean")
	if answer.Rate != 19.7e6 {
		t.Errorf("got %g bit/s", answer.Rate)
	}
}

func TestSmallestLimitOfMM1K(t *testing.T) {
	want := 1
	for 0.3*math.Pow(0.7, float64(want+1))/(1-math.Pow(0.7, float64(want+2))) > 1e-6 {
		want++
	}
	answer := ask(t, mm1(t), QueueLimits, "loss=1e-6")
	expect(t, answer, Found, "poisson", "voice loss")
	if answer.QueueLimits["voice"] != want {
		t.Errorf("got %v, want %d", answer.QueueLimits, want)
	}
}

func TestNoShorterPairOfQueuesWillDo(t *testing.T) {
	scenario := preset(t, "poisson", "service=exponential")
	answer := ask(t, scenario, QueueLimits, "voice.loss=1%", "data.loss=2%")
	expect(t, answer, Found, "poisson", "voice loss", "data loss")
	bounds := []Bound{answer.Bounds[0].Bound, answer.Bounds[1].Bound}
	for voice := 1; voice <= 12; voice++ {
		for data := 1; data <= 12; data++ {
			scenario.Classes[0].QueueLimit, scenario.Classes[1].QueueLimit = voice, data
			r, err := predict(t.Context(), scenario, "poisson", bounds)
			shorter := voice < answer.QueueLimits["voice"] || data < answer.QueueLimits["data"]
			same := voice == answer.QueueLimits["voice"] && data == answer.QueueLimits["data"]
			if err != nil || shorter && r.passes(bounds) || same && !r.passes(bounds) {
				t.Errorf("limits %d and %d against the answer %v: %+v, %v", voice, data, answer.QueueLimits, r, err)
			}
		}
	}
}

func TestFIFOGetsOneBuffer(t *testing.T) {
	answer := ask(t, preset(t, "poisson", "service=exponential", "scheduler=fifo"), QueueLimits, "voice.loss=1e-6", "data.loss=1%")
	expect(t, answer, Found, "poisson", "voice loss")
	if want := ask(t, mm1(t), QueueLimits, "loss=1e-6").QueueLimits["voice"]; answer.Buffer != want {
		t.Errorf("got %d, want the %d of one class", answer.Buffer, want)
	}
}

func TestOneClassAloneGrows(t *testing.T) {
	// Cobham: voice waits 200 us (load + 0.4)/(1 - load), which is 330 us at 0.47170.
	answer, err := Solve(t.Context(), preset(t, "poisson"), Question{Find: Load, Class: "voice", Bounds: []string{"voice.mean=330us"}})
	if err != nil || answer.Load != 0.471 || answer.Settings[0] != "voice.load=0.471" {
		t.Errorf("got %+v, %v", answer, err)
	}
}

func TestTheScenariosOwnBoundsApply(t *testing.T) {
	answer := ask(t, mm1(t, "voice.expect.mean=800us", "voice.expect.jitter=1ms"), Load)
	if answer.Load != 0.666 || !strings.Contains(answer.Notes[0], "jitter is left out") {
		t.Errorf("got %+v", answer)
	}
}

func TestStabilityCanBind(t *testing.T) {
	answer := ask(t, preset(t, "poisson", "queue_limit=none"), Load, "voice.mean=1s")
	expect(t, answer, Found, "poisson")
	if answer.Load != 0.999 || !strings.Contains(answer.Reason, "data has no mean wait") {
		t.Errorf("got %+v", answer)
	}
}

func TestInfeasible(t *testing.T) {
	expect(t, ask(t, mm1(t), QueueLimits, "loss=1e-6", "mean=500us"), Infeasible, "poisson", "voice mean")
	expect(t, ask(t, mm1(t, "load=1.2"), QueueLimits, "loss=1%"), Infeasible, "", "voice loss")
	expect(t, ask(t, preset(t, "poisson", "load=1.2"), QueueLimits, "data.loss=1%"), Infeasible, "poisson", "data loss")
	expect(t, ask(t, mm1(t), Load, "mean=1ns"), Infeasible, "poisson", "voice mean")
}

func TestTooRareALossIsInconclusive(t *testing.T) {
	expect(t, ask(t, mm1(t, "queue_limit=200"), Load, "loss=1e-12"), Inconclusive, "")
}

func TestSelfSimilarTrafficUsesTheMixture(t *testing.T) {
	// At the paper's rates and H = 0.75, one size and limits of 10 lose 8.733% of the low class at load 0.96.
	answer := ask(t, preset(t, "self-similar", "hurst=0.75", "size=986"), Load, "data.loss=8.74%")
	expect(t, answer, Found, "mixture", "data loss")
	if answer.Load != 0.96 || answer.Exact {
		t.Errorf("got %+v", answer)
	}
}

func TestABrokenAssumptionLeadsToSimulation(t *testing.T) {
	// So small a burst hardly changes M/D/1, whose mean wait is S at a load of two thirds.
	scenario := mm1(t, "service=size", "burst=1")
	answer := ask(t, scenario, Load, "mean=400us")
	expect(t, answer, Found, Simulation, "voice mean")
	if answer.Load < 0.66 || answer.Load > 0.67 || !strings.Contains(answer.Notes[0], "poisson gives load=0.666, but does not fit") {
		t.Errorf("got %+v", answer)
	}
}

func TestWrongQuestions(t *testing.T) {
	for want, question := range map[string]Question{
		"there is no bound":     {Find: Load},
		"--find is":             {Find: "delay", Bounds: []string{"mean=1ms"}},
		"need a bound on loss":  {Find: QueueLimits, Bounds: []string{"mean=1ms"}},
		"no class is called":    {Find: Load, Bounds: []string{"video.mean=1ms"}},
		"the classes are voice": {Find: Load, Class: "video", Bounds: []string{"mean=1ms"}},
		"--find load only":      {Find: Rate, Class: "voice", Bounds: []string{"mean=1ms"}},
		"there is no model":     {Find: Load, Method: "erlang", Bounds: []string{"mean=1ms"}},
		"write it as":           {Find: Load, Bounds: []string{"voice.jitter=1ms"}},
		"a share below 1":       {Find: Load, Bounds: []string{"loss=5"}},
		"may wait longer":       {Find: Load, Bounds: []string{"p100=1ms"}},
		"no fixed length":       {Find: Rate, Bounds: []string{"mean=3slots"}},
	} {
		if _, err := Solve(t.Context(), preset(t, "poisson"), question); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestCancel(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if answer, err := Solve(ctx, mm1(t), Question{Find: Load, Bounds: []string{"mean=1ms"}}); err == nil {
		t.Errorf("got %+v", answer)
	}
}

func TestFirstPassingFindsEveryThreshold(t *testing.T) {
	for threshold := 3; threshold <= 41; threshold++ {
		for start := 3; start <= 40; start++ {
			got, _ := firstPassing(3, start, 40, 1, func(step int) (bool, error) { return step >= threshold, nil })
			if got != threshold {
				t.Fatalf("from %d: got %d, want %d", start, got, threshold)
			}
		}
	}
}

func TestRungsRiseAndRoundTrip(t *testing.T) {
	for rung := rungOf(1e-4); rung < rungOf(1e12); rung++ {
		if value := valueOf(rung); rungOf(value) != rung || valueOf(rung+1) <= value {
			t.Fatalf("rung %d is %g", rung, value)
		}
	}
}

func FuzzParseBound(f *testing.F) {
	for _, seed := range []string{"voice.p99.9=5ms", "loss=0.1%", "data.over:9 slots=1e-9", "Mean = 2 ms", "p0=0"} {
		f.Add(seed)
	}
	scenario := preset(f, "poisson")
	f.Fuzz(func(t *testing.T, text string) {
		bounds, err := parseBound(scenario, text, Load)
		if (err == nil) == (len(bounds) == 0) {
			t.Fatalf("%v with %v", bounds, err)
		}
		for _, bound := range bounds {
			if !(bound.Limit >= 0) || math.IsInf(bound.Limit, 0) || bound.Figure == Quantile && !(bound.Share > 0 && bound.Share < 1) {
				t.Fatalf("got %+v", bound)
			}
		}
	})
}
