package study

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/estimate"
)

const mostLiveRuns = 1000

// Live says how a sweep measures its points.
type Live struct {
	// Runs is the number of measurements at each point. They take consecutive seeds.
	Runs int `json:"runs"`
	// Testbed describes the router and the sink, so that no sweep mixes two of them.
	Testbed string `json:"testbed"`
	// Measure runs a scenario into a new directory and analyzes it.
	Measure func(ctx context.Context, scenario *configs.Scenario, dir string) (*analyze.Result, error) `json:"-"`
}

// LiveRun is one measurement at a point.
type LiveRun struct {
	// Name is the run directory's, within the sweep's directory.
	Name    string `json:"name"`
	Seed    uint64 `json:"seed"`
	Backend string `json:"backend"`
	// Agreement says whether the measurement matches its replay.
	Agreement analyze.Agreement `json:"agreement"`
	Classes   []LiveClass       `json:"classes"`
}

// LiveClass holds one class's figures from one measurement.
type LiveClass struct {
	Sent     uint64 `json:"sent"`
	Measured Figure `json:"measured"`
	Replay   Figure `json:"replay"`
}

// measure adds the live runs that the point still lacks, and saves it after each.
func (o SweepOptions) measure(ctx context.Context, node node, point *Point, journal *journal) error {
	for run := len(point.Runs); run < o.Live.Runs; run++ {
		scenario := *node.scenario
		scenario.Seed += uint64(run)
		dir := journal.freeRunDir(node, run+1)
		o.Notify(fmt.Sprintf("Measuring %s, run %d of %d.", Label(node.settings), run+1, o.Live.Runs))
		result, err := o.Live.Measure(ctx, &scenario, dir)
		switch {
		case err != nil:
			return err
		case ctx.Err() != nil:
			return ctx.Err()
		case result.Partial:
			return fmt.Errorf("the run in %s is incomplete, and the same command repeats it: %s", dir, strings.Join(result.PartialReasons, " "))
		}
		point.addRun(filepath.Base(dir), result, o.Simulate.Confidence)
		if err := journal.save(node, point); err != nil {
			return err
		}
	}
	return nil
}

func (p *Point) addRun(name string, result *analyze.Result, confidence float64) {
	run := LiveRun{Name: name, Seed: result.Seed, Backend: result.Router.Backend, Agreement: result.Verdict.Agreement}
	figure := func(f analyze.Figures) Figure { return Figure{Wait: f.Wait, Loss: f.Loss, P99: f.P99} }
	for _, class := range result.Classes {
		run.Classes = append(run.Classes, LiveClass{class.Sent, figure(class.Measured), figure(class.Replay)})
	}
	p.Runs = append(p.Runs, run)
	for i := range p.Classes {
		p.Classes[i].Measured = p.pooled(i, confidence, func(c LiveClass) Figure { return c.Measured })
		p.Classes[i].Replay = p.pooled(i, confidence, func(c LiveClass) Figure { return c.Replay })
	}
	notes := slices.Clone(result.Warnings)
	if result.Verdict.Agreement != analyze.Agree {
		notes = append(notes, result.Verdict.Message)
	}
	for _, note := range notes {
		p.Notes = append(p.Notes, name+": "+note)
	}
}

// pooled weighs the runs by their packets, as the simulator does.
func (p *Point) pooled(class int, confidence float64, column func(LiveClass) Figure) *Figure {
	if len(p.Runs) == 1 {
		return new(column(p.Runs[0].Classes[class]))
	}
	var waits, losses estimate.Ratios
	for _, run := range p.Runs {
		figure, sent := column(run.Classes[class]), float64(run.Classes[class].Sent)
		if figure.Loss == nil {
			continue
		}
		lost := *figure.Loss * sent
		losses = append(losses, estimate.Ratio{Sum: lost, Count: sent})
		if figure.Wait != nil {
			waits = append(waits, estimate.Ratio{Sum: *figure.Wait * (sent - lost), Count: sent - lost})
		}
	}
	pooled := &Figure{}
	if len(losses) > 0 {
		pooled.Loss, pooled.LossInterval = new(losses.Pooled()), losses.ShareInterval(confidence)
	}
	if len(waits) > 0 {
		pooled.Wait, pooled.WaitInterval = new(waits.Pooled()), waits.Interval(confidence)
	}
	return pooled
}
