package experiment

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/rundir"
)

// conclude collects the records and saves how the run ended.
func (r *run) conclude(ctx context.Context, failure error) error {
	r.Progress(Progress{Phase: Collecting})
	if r.drained {
		r.sender.Goodbye()
	}
	// A failure to write has already stopped the traffic, and need not be told twice.
	if err := r.closeSender(); failure == nil {
		failure = err
	}
	manifest := &r.dir.Manifest
	if failure != nil {
		manifest.Status = rundir.Failed
		r.note("The run stopped early: %v.", failure)
	} else if manifest.Status == rundir.Running {
		manifest.Status = rundir.Complete
	}
	// Saved first, as a second Ctrl-C may cut the collecting short.
	_ = r.dir.SaveManifest() // and again below
	var uncollected error
	if r.recorder != nil {
		uncollected = r.recorder.collect(ctx, r.drained)
	}
	if err := r.site.close(); err != nil {
		r.note("The testbed had a fault: %v.", err)
	}
	if err := r.dir.SaveManifest(); failure == nil {
		failure = err
	}
	return errors.Join(failure, uncollected)
}

func (r *run) closeSender() (err error) {
	if r.sampler != nil {
		err = r.sampler.close()
	}
	if r.sender != nil {
		err = errors.Join(err, r.sender.Close())
	}
	for _, file := range r.files {
		err = errors.Join(err, file.Close())
	}
	return errors.Join(err, closeSource(r.source))
}

func closeSource(source gen.Source) error {
	if closer, ok := source.(io.Closer); ok {
		return closer.Close()
	}
	return nil
}

// discard undoes a run that sent no traffic. Its errors add nothing to the one that ended it.
func (r *run) discard(ctx context.Context) {
	_ = r.closeSender()
	if r.recorder != nil {
		r.recorder.discard(ctx)
	}
	if r.site != nil {
		_ = r.site.close()
	}
	if r.dir == nil {
		return
	}
	for _, name := range []string{rundir.ManifestFile, rundir.ScenarioFile, rundir.ScriptFile, rundir.SentFile, rundir.ReceivedFile, rundir.ClockFile} {
		_ = os.Remove(r.dir.File(name))
	}
	for _, path := range r.made {
		_ = os.Remove(path)
	}
}
