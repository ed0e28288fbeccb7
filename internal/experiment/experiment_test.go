package experiment

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/rundir"
)

func TestProbesNeverQueueOnAThirdOfTheRate(t *testing.T) {
	for _, preset := range configs.Presets() {
		s, err := configs.Load(preset.Name)
		if err != nil {
			t.Fatal(err)
		}
		schedule, _ := probeSchedule(s, probesBefore)
		s.Router.Rate, s.Router.Service = s.Router.Rate/2.99, configs.ServiceBySize
		classes := map[uint8]bool{}
		router, err := queue.New(s, queue.Options{Report: func(e queue.Event) {
			if classes[e.Class] = true; e.Fate != queue.Sent || e.Wait() > 0 {
				t.Errorf("%s: probe %+v", preset.Name, e)
			}
		}})
		if err != nil {
			t.Fatal(err)
		}
		for _, p := range schedule {
			_ = router.Arrive(queue.Packet{Time: int64(p.Time), Size: p.Size, Class: p.Class})
		}
		if _ = router.Drain(); len(classes) != len(s.Classes) {
			t.Errorf("%s: %d classes were probed", preset.Name, len(classes))
		}
	}
}

func TestRunNamesAreTameAndFresh(t *testing.T) {
	t.Chdir(t.TempDir())
	now := time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)
	for _, c := range [][2]string{
		{"../a b/$(x)", "a-b-x-20300102-030405"}, {"..", "run-20300102-030405"}, {"", "run-20300102-030405-2"},
	} {
		path := freshPath(c[0], now)
		if _ = os.MkdirAll(path, 0o755); path != filepath.Join("runs", c[1]) {
			t.Errorf("%q became %s", c[0], path)
		}
	}
}

func TestARunInterruptedBeforeItsTrafficLeavesNothing(t *testing.T) {
	s, _ := configs.Load("poisson")
	parent := t.TempDir()
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	dir, err := Run(ctx, Options{Scenario: s, Out: filepath.Join(parent, "a", "b"), Router: rundir.BackendSoft})
	if left, _ := os.ReadDir(parent); dir != "" || !errors.Is(err, ErrNothingSent) || len(left) > 0 {
		t.Errorf("got %q, %v, and %v left", dir, err, left)
	}
}
