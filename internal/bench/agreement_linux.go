package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/present"
)

// agreementRow runs scenarios on the tc testbed, each round with its own seed,
// and sets the measurement beside the plain replay.
func (b *bench) agreementRow() error {
	lines := [][]string{{"Scenario", "Class", "Mean wait against the replay", "Loss, points apart", "Timer latency"}}
	for scenario := range strings.SplitSeq(b.scenarios, ",") {
		var results []analyze.Result
		for seed := 1; seed <= b.rounds; seed++ {
			result, err := b.runOnTestbed(scenario, seed)
			if err != nil {
				return fmt.Errorf("%s: %w", scenario, err)
			}
			results = append(results, result)
		}
		for i, class := range results[0].Classes {
			var waits, losses, latencies []string
			for _, result := range results {
				measured, replay := result.Classes[i].Measured, result.Classes[i].Replay
				if measured.Wait == nil || replay.Wait == nil {
					return fmt.Errorf("%s: no packet of %s arrived", scenario, class.Name)
				}
				waits = append(waits, fmt.Sprintf("%+.1f%%", 100*(*measured.Wait / *replay.Wait - 1)))
				losses = append(losses, fmt.Sprintf("%.2f", 100*(*measured.Loss-*replay.Loss)))
				if latency := result.Instrument.TimerLatency; latency != nil && i == 0 {
					latencies = append(latencies, present.Seconds(*latency))
				}
			}
			lines = append(lines, []string{
				results[0].Scenario, class.Name, strings.Join(waits, ", "), strings.Join(losses, ", "), strings.Join(latencies, ", "),
			})
		}
	}
	table("Agreement on the tc testbed", lines...)
	return nil
}

func (b *bench) runOnTestbed(scenario string, seed int) (result analyze.Result, err error) {
	out := filepath.Join(b.scratch, "agreement")
	run := exec.CommandContext(b.ctx, b.qoslab, "run", scenario, "--router", "tc", "--seed", strconv.Itoa(seed), "--out", out, "--json")
	output, err := run.Output()
	if err != nil {
		return result, err
	}
	if err := json.Unmarshal(output, &result); err != nil {
		return result, err
	}
	return result, os.RemoveAll(out)
}
