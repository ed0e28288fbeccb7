package timeline

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/qoslab/qoslab/configs"
)

// Timeline is one run, or the runs of several senders that shared a bottleneck.
// Its methods are safe for concurrent use.
type Timeline struct {
	// Scenario is what was declared, with the classes of all runs matched by port.
	Scenario *configs.Scenario
	// Ideal is Scenario with the router that the replay uses: it has the testbed's
	// burst where the scenario declares none.
	Ideal *configs.Scenario
	// Undeclared says that the router is unknown, so that there is no replay.
	Undeclared bool
	Runs       []*Run
	// Start is time zero in Unix nanoseconds: on the sender's clock for one run,
	// and on the sink's for several. The times of a further sender are shifted by
	// its path's extra base delay, so that all packets line up as at the router.
	Start    int64
	Duration time.Duration
	// WaitError is how far a mean wait may be off, through base delay and clocks.
	WaitError time.Duration
	// Partial has a sentence for each way in which the runs are incomplete.
	Partial []string

	// window is the number of packets that may be held back for one that still waits.
	window     int
	stragglers stragglerCache
}

// Open reads run directories. A further path may name the file that an offline
// sink wrote, or the directory that holds it as RUNID.qrec.
func Open(paths ...string) (*Timeline, error) { return OpenContext(context.Background(), paths...) }

// OpenContext is Open, and stops reading when ctx ends.
func OpenContext(ctx context.Context, paths ...string) (*Timeline, error) {
	if len(paths) == 0 {
		return nil, errors.New("no run directory was named")
	}
	runs, err := openRuns(paths)
	if err != nil {
		return nil, err
	}
	t := &Timeline{Runs: runs, window: defaultWindow}
	if err := t.mergeScenarios(); err != nil {
		return nil, err
	}
	for _, run := range runs {
		if err := run.calibrate(ctx); err != nil {
			return nil, err
		}
		if len(runs) > 1 && run.Clock.OffsetUnknown && run.Base.Source == FromNothing {
			return nil, fmt.Errorf("%s cannot be placed on the sink's clock: it has no clock exchanges, and none of its packets is in the sink's records", run.Dir.Path)
		}
		t.WaitError = max(t.WaitError, run.waitError())
		for _, reason := range run.partialReasons() {
			t.Partial = append(t.Partial, t.About(run, reason))
		}
	}
	t.align()
	return t, nil
}

// About starts a sentence with the id of the run that it is about, if there are several.
func (t *Timeline) About(run *Run, sentence string) string {
	if len(t.Runs) == 1 {
		return sentence
	}
	return fmt.Sprintf("Run %s: %s", run.Dir.Manifest.ID, sentence)
}

// Each calls visit with all packets in the order sent, in flat memory. visit
// must not keep the slice. Each may be called any number of times. Its error wraps
// queue.ErrOverloaded if the ideal router's backlog outgrows its bounds.
func (t *Timeline) Each(visit func([]Packet) error) error {
	if t.Undeclared {
		return t.EachMeasured(visit)
	}
	return readAhead(func(visit func([]Packet) error) error { return t.replay(Handicap{}, &t.stragglers, visit) }, visit)
}

// Stall is a stretch of time in which the link started no packet.
type Stall struct{ From, To time.Duration }

// Handicap is what holds a replay's link back. The zero value is nothing.
type Handicap struct {
	// Stalls are in order of time.
	Stalls []Stall
	// LostBurst is the bytes that its bucket lacks.
	LostBurst int
	// LostShare is the share of its rate that the link lacks.
	LostShare float64
}

// EachHandicapped is Each with a replay through a link that is less than ideal.
func (t *Timeline) EachHandicapped(handicap Handicap, visit func([]Packet) error) error {
	return t.replay(handicap, &stragglerCache{}, visit)
}
