package fit

import (
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/internal/trace"
	"github.com/qoslab/qoslab/solver/sim"
)

const runFormat = "run"

// checkRun describes what a run really sent, at the times at which it left.
func checkRun(ctx context.Context, path string, options Options) (*Result, error) {
	if options.Read != (trace.Options{}) || options.By != 0 || options.Classes != nil || options.Model != "" ||
		options.Rate != 0 || options.SizeOffset != 0 {
		return nil, errors.New("a run has its own classes, sources and router: only --scales applies to it")
	}
	t, err := timeline.OpenContext(ctx, path)
	if err != nil {
		return nil, err
	}
	if err := options.checkScales(t.Duration); err != nil {
		return nil, err
	}
	scales := options.scalesFor(t.Duration, int64(t.Runs[0].Sent.Records), 0)
	whole, classes := newProfile(scales), make([]*profile, len(t.Scenario.Classes))
	lives := make([]*lifeTable, len(classes))
	for i, class := range t.Scenario.Classes {
		classes[i] = newProfile(scales)
		if class.Traffic.Model == configs.SelfSimilar && t.Runs[0].Dir.Manifest.Router.Backend != rundir.BackendCapture {
			lives[i] = newLifeTable(class.Traffic, t.Duration)
		}
	}
	err = t.Each(func(packets []timeline.Packet) error {
		for i := range packets {
			if p := &packets[i]; p.Fate != timeline.SendError {
				at := min(max(p.Sent, 0), t.Duration)
				whole.add(at, int(p.Size))
				if classes[p.Class].add(at, int(p.Size)); lives[p.Class] != nil {
					lives[p.Class].add(at, p.Session)
				}
			}
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	r := &Result{Version: 1, Path: path, Format: runFormat, Traffic: whole.describe(t.Duration, scales), Warnings: append([]string{}, t.Partial...)}
	if r.Hurst != nil && !slices.ContainsFunc(lives, func(l *lifeTable) bool { return l != nil }) {
		r.Warnings = append(r.Warnings, whole.byteCount.Doubts(scales)...)
	}
	for i, p := range classes {
		own := options.scalesFor(t.Duration, p.packets, 0)
		class := Class{Name: t.Scenario.Classes[i].Name, Traffic: p.describe(t.Duration, own)}
		if lives[i] != nil {
			class.Asked = lives[i].judge(t.Scenario.Classes[i].Traffic.Hurst)
			if class.Asked.Expected, err = expectedEstimate(ctx, t.Scenario, i, t.Duration, own); err != nil {
				return nil, err
			}
		}
		r.Classes = append(r.Classes, class)
	}
	return r, nil
}

// expectedEstimate returns the 5th to 95th percentile of the variance-time
// estimate over perfect runs of one class, or nil if they would take too long.
func expectedEstimate(ctx context.Context, s *configs.Scenario, class int, duration time.Duration, scales hurst.Scales) (*sim.Range, error) {
	alone := *s
	alone.Classes, alone.Joint, alone.Duration = s.Classes[class:class+1], nil, duration
	alone.Router.Scheduler = configs.FIFO
	runs := min(comparedPackets/(s.PacketRate(class)*duration.Seconds()), mostRuns)
	if runs < fewestRuns || duration < scales.To {
		return nil, nil
	}
	var estimates []float64
	batch := make([]gen.Packet, 1024)
	for seed := range uint64(runs) {
		source, err := seeded(&alone)(seed)
		series := hurst.NewSeries(scales.From)
		for err == nil {
			var n int
			n, err = source.Read(batch)
			for _, packet := range batch[:n] {
				series.Add(packet.Time, float64(packet.Size))
			}
		}
		if !errors.Is(err, io.EOF) {
			return nil, err
		}
		series.End(duration)
		if line, err := series.Unbiased(scales); err == nil {
			estimates = append(estimates, line.H)
		}
	}
	if len(estimates) < fewestRuns {
		return nil, ctx.Err()
	}
	slices.Sort(estimates)
	return &sim.Range{Low: stat.Quantile(0.05, stat.Empirical, estimates, nil), High: stat.Quantile(0.95, stat.Empirical, estimates, nil)}, ctx.Err()
}
