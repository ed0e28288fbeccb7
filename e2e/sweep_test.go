//go:build linux

package e2e

import (
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/qoslab/qoslab/internal/study"
)

func TestLiveSweepResumesAfterCtrlC(t *testing.T) {
	needTestbed(t)
	onAQuietHost(t, func() error {
		out := newRunPath(t)
		sweep := []string{"qoslab", "sweep", "poisson", "--vary", "load=0.6,0.8", "--duration", "2s", "--replications", "20", "--live", "--out", out, "--json"}
		here.start(t, sweep...).awaitOutput("Measuring load=0.8").signal(syscall.SIGINT).expect(2, "after 1 of 2 points")

		resumed := here.start(t, sweep...).expect(0, "1 of 2 points are already done")
		var result study.SweepResult
		if err := json.Unmarshal([]byte(resumed.stdout.String()), &result); err != nil {
			t.Fatal(err)
		}
		if firstRuns, _ := filepath.Glob(filepath.Join(out, "point-001-run-*")); len(firstRuns) != 1 || len(result.Points) != 2 {
			t.Fatalf("%d points, and the first was measured in %v", len(result.Points), firstRuns)
		}
		for _, point := range result.Points {
			data := point.Classes[1]
			if data.Simulation.Wait == nil || data.Models["poisson"].Wait == nil {
				t.Fatalf("a column is missing: %+v", data)
			}
			// This tests that each point is measured at its own load. The waits lie threefold apart.
			if measured := *data.Measured.Wait; math.Abs(measured / *data.Replay.Wait - 1) > 0.2 || math.Abs(measured / *data.Simulation.Wait - 1) > 0.5 {
				return fmt.Errorf("at load %g: measured %g, replay %g, simulation %g", *point.Load, measured, *data.Replay.Wait, *data.Simulation.Wait)
			}
		}
		return nil
	})
}
