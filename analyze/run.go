package analyze

import (
	"context"
	"errors"
	"sync"

	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/timeline"
)

// Run analyzes a run directory. Further paths name the runs of other senders
// that shared its bottleneck and its sink, or the file that an offline sink
// wrote, or the directory of such files.
//
// The same records always give the same result. A run that was cut short or
// damaged is no error: its result is marked as partial.
func Run(ctx context.Context, paths ...string) (*Result, error) {
	t, err := timeline.OpenContext(ctx, paths...)
	if err != nil {
		return nil, err
	}
	result, err := fromTimeline(ctx, t, true)
	if err != nil {
		return nil, err
	}
	result.Paths = paths
	return result, nil
}

// fromTimeline is Run on open runs. Without theory it leaves out models and ranges.
func fromTimeline(ctx context.Context, t *timeline.Timeline, withTheory bool) (*Result, error) {
	ctx, cancel := context.WithCancel(ctx)
	var background sync.WaitGroup
	defer background.Wait()
	defer cancel()
	var predicted theory
	if withTheory {
		predicted.start(ctx, &background, t)
	}

	counted, err := count(ctx, t, t.Each)
	if errors.Is(err, queue.ErrOverloaded) {
		counted, err = count(ctx, t, t.EachMeasured)
		counted.noReplay, counted.link, counted.idealLink = true, nil, nil
	}
	if err != nil {
		return nil, err
	}
	result := describe(t, counted)
	if err := judge(ctx, t, counted, result); err != nil {
		return nil, err
	}
	addWarnings(t, counted, result)
	background.Wait()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	predicted.addTo(result, t)
	return result, nil
}

// describe sets out the figures, before anything is made of them.
func describe(t *timeline.Timeline, counted *tally) *Result {
	declared, ideal := t.Runs[0].Dir.Manifest.Router, t.Ideal.Router
	result := &Result{
		Version: resultVersion, Scenario: t.Scenario.Name, Seed: t.Scenario.Seed, Duration: t.Duration.Seconds(),
		Sink: t.Runs[0].Dir.Manifest.Sink, Partial: len(t.Partial) > 0, PartialReasons: t.Partial,
		Router:     Router{Backend: string(declared.Backend), Fallback: declared.Fallback, Script: declared.Script},
		Clock:      describeClock(t),
		Instrument: describeInstrument(t, counted),
		Capture:    t.Runs[0].Dir.Manifest.Capture,
		Models:     []Model{}, Warnings: []string{}, Notes: []string{},
	}
	if !t.Undeclared {
		router := &result.Router
		router.Scheduler, router.Rate, router.Overhead, router.Burst = string(ideal.Scheduler), ideal.Rate, ideal.Overhead, ideal.Burst
	}
	for class := range t.Scenario.Classes {
		result.Classes = append(result.Classes, describeClass(t, class, &counted.classes[class], !counted.noReplay))
	}
	for _, run := range t.Runs {
		result.Runs = append(result.Runs, run.Dir.Manifest.ID.String())
		result.Ignored.Unmatched += run.Unmatched
		if run.Received == nil || !run.Received.Status.Final || len(run.Received.Damage) > 0 {
			result.SinkRecordsMissing = true
		}
		if run.Received == nil {
			continue
		}
		for _, port := range run.Received.Status.Ports {
			result.Ignored.Short += port.Short
			result.Ignored.Stray += port.Stray
			result.Ignored.Foreign += port.Foreign
		}
	}
	return result
}
