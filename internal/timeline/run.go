package timeline

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// Run is one sender's part of a timeline.
type Run struct {
	Dir      *rundir.Dir
	Scenario *configs.Scenario
	// Sent and Received are the record files. Received is nil if there is none.
	Sent, Received *record.File
	Clock          Clock
	Base           Base
	// Classes maps the run's classes to the timeline's.
	Classes []uint8
	// Begin is when the run's traffic began on the timeline, and Duration how long it was meant to last.
	Begin, Duration time.Duration
	// Unmatched counts the arrivals of which the sender has no record.
	Unmatched uint64

	// start is the schedule's time zero on the sender's clock, and origin the
	// timeline's: on the sender's clock for one run, on the sink's for several.
	start, origin int64
}

func openRun(path string) (*Run, error) {
	dir, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	run := &Run{Dir: dir}
	text, err := os.ReadFile(dir.File(rundir.ScenarioFile))
	if err != nil {
		return nil, fmt.Errorf("the run's scenario cannot be read: %w", err)
	}
	if run.Scenario, err = configs.Parse(dir.File(rundir.ScenarioFile), text); err != nil {
		return nil, err
	}
	run.Sent, err = run.openRecords(dir.File(rundir.SentFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s has no %s, the sender's records, so there is nothing to analyze", path, rundir.SentFile)
	}
	return run, err
}

// At places a time of the run's sender on the timeline.
func (r *Run) At(senderNs int64) time.Duration { return r.Begin + time.Duration(senderNs-r.start) }

// Offset returns the sink's clock minus the sender's at the start of the traffic.
func (r *Run) Offset() time.Duration { return r.Clock.Offset(r.start) }

// calibrate reads the records once, for the run's span, clock and base delay.
func (r *Run) calibrate(ctx context.Context) error {
	found, err := r.survey(ctx)
	if err != nil {
		return err
	}
	manifest := r.Dir.Manifest
	r.start = manifest.TrafficStart
	if r.start == 0 {
		r.start = found.firstPlanned
	}
	end := manifest.TrafficEnd
	if end == 0 {
		end = found.lastPlanned
	}
	r.Duration = time.Duration(max(0, end-r.start))
	if r.Clock, err = r.fitClock(found); err != nil {
		return err
	}
	r.Base = fitBase(found, &r.Clock)
	r.Base.allowForStandingQueue(found, &r.Clock)
	r.testTrust(onOneClock(found.probes.samples, &r.Clock))
	r.Base.track(onOneClock(found.idle.samples, &r.Clock), r.start, r.Duration)
	return nil
}

// waitError adds the clocks' share to the base delay's uncertainty. Where the
// floor of the delays was seen all through the run, its movement measures that
// share, and otherwise only the clocks' own bound holds.
func (r *Run) waitError() time.Duration {
	clocks := r.Clock.VariationBound
	if r.Base.Tracked {
		clocks = min(clocks, r.Base.Wander)
	}
	return r.Base.Uncertainty + clocks
}

func (r *Run) partialReasons() []string {
	var reasons []string
	add := func(format, detail string) { reasons = append(reasons, fmt.Sprintf(format, detail)) }
	progress := present.Seconds(r.Duration.Seconds()) + " of " + present.Seconds(r.Scenario.Duration.Seconds())
	switch r.Dir.Manifest.Status {
	case rundir.Complete:
	case rundir.Interrupted:
		add("The run was interrupted after %s.", progress)
	case rundir.Failed:
		add("The run stopped on an error after %s.", progress)
	case rundir.Running:
		add("The sender was killed, or is still running: its records end after %s.", progress)
	default:
		add(rundir.ManifestFile+" gives the unknown status %q, so the run may not have finished.", string(r.Dir.Manifest.Status))
	}
	if damage := describeDamage(r.Sent); damage != "" {
		add("The sender's records %s; the packets there are in no figure, and the replay lacks them.", damage)
	}
	if r.Received == nil {
		return append(reasons, "The sink's records are missing, so no packet's fate is known.")
	}
	if damage := describeDamage(r.Received); damage != "" {
		add("The sink's records %s; the packets around there are left out.", damage)
	}
	if !r.Received.Status.Final {
		reasons = append(reasons, "The sink did not close the run: it was killed, or its records were not all fetched. The last packets are left out.")
	}
	return reasons
}

func describeDamage(file *record.File) string {
	if len(file.Damage) == 0 {
		return ""
	}
	first := file.Damage[0]
	if first.AtEnd {
		return fmt.Sprintf("are cut off at byte %s", present.Count(first.Offset))
	}
	var skipped int64
	for _, damage := range file.Damage {
		skipped += damage.Length
	}
	return fmt.Sprintf("are damaged from byte %s on, and %s bytes were skipped", present.Count(first.Offset), present.Count(skipped))
}
