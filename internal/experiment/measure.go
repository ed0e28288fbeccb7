package experiment

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/daemon"
	"github.com/qoslab/qoslab/internal/rundir"
)

// measure probes the idle path, sends the traffic, lets the queues drain, and probes again.
func (r *run) measure(ctx context.Context) error {
	defer calmRuntime()()
	began := clock.Now()
	if err := r.probe(ctx, probesBefore); err != nil || ctx.Err() != nil {
		return errors.Join(err, ctx.Err())
	}
	err := r.sendTraffic(ctx)
	if r.dir.Manifest.TrafficStart == 0 {
		return err
	}
	if ctx.Err() != nil {
		r.dir.Manifest.Status = rundir.Interrupted
	}
	ctx = context.WithoutCancel(ctx)
	r.Progress(Progress{Phase: Draining})
	if r.drained = r.drain(ctx); r.drained && err == nil {
		err = r.probe(ctx, probesAfter)
		r.drained = r.drain(ctx)
	}
	for _, step := range clock.Steps(began) {
		r.dir.Manifest.Clock.SenderSteps = append(r.dir.Manifest.Clock.SenderSteps, rundir.Step(step))
	}
	return err
}

func (r *run) probe(ctx context.Context, count int) error {
	schedule, length := probeSchedule(r.scenario, count)
	_, err := r.sender.Send(ctx, &schedule, gen.SendOptions{Probes: true})
	if err != nil {
		return err
	}
	// The last probe is owed its gap too.
	time.Sleep(length / time.Duration(count))
	return nil
}

func (r *run) sendTraffic(ctx context.Context) error {
	manifest := &r.dir.Manifest
	sending, stop := context.WithCancelCause(ctx)
	var watchers sync.WaitGroup
	options := gen.SendOptions{Duration: r.scenario.Duration, OnStart: func(start int64) error {
		manifest.TrafficStart = start
		probes := r.sender.Sent()
		watchers.Go(func() { r.showProgress(sending, start, probes) })
		if r.recorder != nil {
			watchers.Go(func() { r.watchSink(sending, stop) })
		}
		return r.dir.SaveManifest()
	}}
	if r.site.router.Backend == rundir.BackendTC {
		options.LocalRouter = &r.scenario.Router
	}
	outcome, err := r.sender.Send(sending, r.source, options)
	if err == nil && ctx.Err() == nil {
		err = context.Cause(sending)
	}
	stop(nil)
	watchers.Wait()
	manifest.TrafficEnd, manifest.Unsent = manifest.TrafficStart+int64(outcome.Length), outcome.Unsent
	if outcome.Refusal != nil {
		r.note("The sender's own host refused some packets; its last reason was: %v.", outcome.Refusal)
	}
	if source, ok := r.source.(interface{ Warnings() []string }); ok {
		manifest.Notes = append(manifest.Notes, source.Warnings()...)
	}
	return err
}

func (r *run) showProgress(ctx context.Context, start int64, probes uint64) {
	for pause(ctx, 200*time.Millisecond) == nil {
		elapsed := min(time.Duration(clock.Now()-start), r.scenario.Duration)
		r.Progress(Progress{Phase: Sending, Elapsed: elapsed, Sent: r.sender.Sent() - probes})
	}
}

// watchSink stops the traffic if the sink no longer records it. A sink that
// merely cannot be asked may still be recording, so the traffic goes on.
func (r *run) watchSink(ctx context.Context, stop context.CancelCauseFunc) {
	interval := time.Second
	if r.site.sharesPath {
		interval = 4 * time.Second
	}
	for pause(ctx, interval) == nil {
		progress, err := r.recorder.progress(ctx)
		if daemon.Gone(err) {
			stop(fmt.Errorf("the sink went away: %w", err))
		} else if progress.Stopped != "" {
			stop(fmt.Errorf("the sink stopped recording: %s", progress.Stopped))
		}
	}
}
