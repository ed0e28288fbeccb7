package study

import (
	"context"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
)

func twoClasses(t *testing.T) *configs.Scenario {
	return build(t, 2*time.Second, "scheduler: priority", poissonAt(0.2), poissonAt(0.2))
}

func sweepOptions(t *testing.T, axes ...string) SweepOptions {
	t.Helper()
	options := SweepOptions{Dir: filepath.Join(t.TempDir(), "sweep"), Simulate: SimulateOptions{Replications: 30, Confidence: 0.999}}
	for _, text := range axes {
		axis, err := ParseAxis(text)
		if err != nil {
			t.Fatal(err)
		}
		options.Axes = append(options.Axes, axis)
	}
	return options
}

func mustSweep(t *testing.T, s *configs.Scenario, options SweepOptions) *SweepResult {
	t.Helper()
	result, err := Sweep(t.Context(), s, options)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestSweepFollowsTheMD1Curve(t *testing.T) {
	result := mustSweep(t, twoClasses(t), sweepOptions(t, "load=0.3,0.6,1.2", "scheduler=fifo", "rate=8M,16M"))
	if len(result.Points) != 6 || !slices.Equal(result.Sources(), []string{SourceSimulation, "poisson"}) {
		t.Fatalf("%d points from %v", len(result.Points), result.Sources())
	}
	for _, p := range result.Points {
		load, linkTime := *p.Settings[0].Number, 8000 / *p.Settings[2].Number
		model, simulated := p.Classes[1].Figure("poisson"), p.Classes[1].Simulation
		if load > 1 {
			if model.Wait != nil || simulated.Wait != nil || model.Reason == "" || simulated.Reason == "" {
				t.Errorf("an overload gives %+v and %+v", model, simulated)
			}
			continue
		}
		want := load / (2 * (1 - load)) * linkTime
		if math.Abs(*model.Wait/want-1) > 1e-6 || simulated.WaitInterval.Low > want || simulated.WaitInterval.High < want {
			t.Errorf("at %s the model gives %g and the simulation %+v, want %g", Label(p.Settings), *model.Wait, simulated.WaitInterval, want)
		}
	}
}

func TestABadPointStopsTheSweepBeforeItStarts(t *testing.T) {
	options := sweepOptions(t, "queue_limit=1,2,many")
	_, err := Sweep(t.Context(), twoClasses(t), options)
	if err == nil || !strings.Contains(err.Error(), "many") || exists(options.Dir) {
		t.Errorf("got %v; directory made: %t", err, exists(options.Dir))
	}
}

func TestAnInterruptedSweepResumes(t *testing.T) {
	cache := t.TempDir()
	for _, variable := range []string{"XDG_CACHE_HOME", "HOME", "LocalAppData"} {
		t.Setenv(variable, cache)
	}
	s, options := twoClasses(t), sweepOptions(t, "load=0.2..0.8:0.2")
	whole := mustSweep(t, s, options)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	options.Dir = ""
	options.Progress = func(share float64) {
		if share > 0.6 {
			cancel()
		}
	}
	if partial, err := Sweep(ctx, s, options); err == nil || len(partial.Points) != 2 || partial.Missing != 2 {
		t.Fatalf("got %+v, %v", partial, err)
	}
	options.Progress = func(share float64) {
		if share < 0.5 && share != 0.25 {
			t.Errorf("a finished point is simulated again, at %g", share)
		}
	}
	got, _ := json.Marshal(mustSweep(t, s, options).Points)
	if want, _ := json.Marshal(whole.Points); string(got) != string(want) {
		t.Errorf("resumed:\n%s\nin one go:\n%s", got, want)
	}
	userCache, _ := os.UserCacheDir()
	if left, _ := os.ReadDir(filepath.Join(userCache, "qoslab")); len(left) > 0 {
		t.Errorf("the cache still holds %v", left)
	}
}

func TestResumingNeedsTheSameInputs(t *testing.T) {
	s, options := twoClasses(t), sweepOptions(t, "load=0.5")
	want := *mustSweep(t, s, options).Points[0].Classes[0].Simulation.Wait
	if err := os.WriteFile(filepath.Join(options.Dir, "point-001.json"), []byte(`{"classes": [`), 0o644); err != nil {
		t.Fatal(err)
	}
	if got := *mustSweep(t, s, options).Points[0].Classes[0].Simulation.Wait; got != want {
		t.Errorf("a damaged point comes back as %g, want %g", got, want)
	}
	for want, change := range map[string]func(*configs.Scenario, *SweepOptions){
		"see scenario":   func(s *configs.Scenario, _ *SweepOptions) { s.Seed++ },
		"see vary":       func(_ *configs.Scenario, o *SweepOptions) { o.Axes = []Axis{{"load", []string{"0.6"}}} },
		"see simulation": func(_ *configs.Scenario, o *SweepOptions) { o.Simulate.Replications++ },
		"see live":       func(_ *configs.Scenario, o *SweepOptions) { o.Live = &Live{Runs: 1} },
		"other files":    func(_ *configs.Scenario, o *SweepOptions) { o.Dir = filepath.Dir(o.Dir) },
	} {
		changedScenario, changedOptions := *s, options
		change(&changedScenario, &changedOptions)
		if _, err := Sweep(t.Context(), &changedScenario, changedOptions); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLiveRunsArePooledAndNeverRepeated(t *testing.T) {
	t.Chdir(t.TempDir())
	var dirs []string
	options := sweepOptions(t, "load=0.5")
	options.Dir, options.NoModels, options.NoSimulation = "", true, true
	options.Live = &Live{Runs: 2, Measure: func(_ context.Context, s *configs.Scenario, dir string) (*analyze.Result, error) {
		dirs = append(dirs, dir)
		// Seed 1 delivers 100 of 100 packets after 1 s, and seed 2 delivers 300 of 400 after 2 s.
		seed := float64(s.Seed)
		class := analyze.Class{Sent: uint64(100 * seed * seed), Measured: analyze.Figures{Wait: &seed, Loss: new((seed - 1) / 4)}}
		return &analyze.Result{Seed: s.Seed, Partial: len(dirs) == 2, Classes: []analyze.Class{class, class}}, os.Mkdir(dir, 0o755)
	}}
	if _, err := Sweep(t.Context(), twoClasses(t), options); err == nil || !strings.Contains(err.Error(), "incomplete") {
		t.Fatalf("a run that was cut short gives %v", err)
	}
	result := mustSweep(t, twoClasses(t), options)
	measured := result.Points[0].Classes[0].Measured
	if len(dirs) != 3 || *measured.Wait != 1.75 || *measured.Loss != 0.2 || measured.WaitInterval == nil {
		t.Errorf("runs %v give wait %g and loss %g", dirs, *measured.Wait, *measured.Loss)
	}
	if again := mustSweep(t, twoClasses(t), options); len(dirs) != 5 || again.Dir == result.Dir {
		t.Errorf("a finished sweep, asked for again, should measure afresh: %v", dirs)
	}
}
