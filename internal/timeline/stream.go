package timeline

import (
	"iter"
	"time"

	"github.com/qoslab/qoslab/internal/record"
)

// batchSize keeps a batch of packets within the processor's cache.
const batchSize = 2048

// EachMeasured is Each without the replay.
func (t *Timeline) EachMeasured(visit func([]Packet) error) error {
	if len(t.Runs) == 1 {
		return readAhead(func(visit func([]Packet) error) error { return t.eachOfRun(0, visit) }, visit)
	}
	return readAhead(t.eachMerged, visit)
}

func (t *Timeline) eachOfRun(index int, visit func([]Packet) error) error {
	run, onSinkClock := t.Runs[index], len(t.Runs) > 1
	batch := make([]Packet, batchSize)
	_, err := record.Join(run.Sent, run.Received, func(records []record.Packet) error {
		for len(records) > 0 {
			taken, filled := min(len(records), batchSize), 0
			for i := range records[:taken] {
				if !records[i].Probe {
					run.convert(&batch[filled], &records[i], onSinkClock)
					batch[filled].Run = uint8(index)
					filled++
				}
			}
			records = records[taken:]
			if filled == 0 {
				continue
			}
			if err := visit(batch[:filled]); err != nil {
				return err
			}
		}
		return nil
	})
	return err
}

func (r *Run) convert(p *Packet, from *record.Packet, onSinkClock bool) {
	origin := r.origin
	if onSinkClock {
		origin -= r.Clock.steadyOffset(from.Sent)
	}
	*p = Packet{}
	p.Seq, p.Session, p.Size, p.Class = from.Seq, from.Session, from.Size, r.Classes[from.Class]
	p.Planned, p.Sent = time.Duration(from.Planned-origin), time.Duration(from.Sent-origin)
	p.SenderUserStamp = from.UserStamp
	switch {
	case from.Failed && from.Copies == 0:
		p.Fate = SendError
	case from.Unknown:
		p.Fate = Unknown
	case from.Copies == 0:
		p.Fate = Missing
	default:
		arrived, certain := r.Clock.toSender(from.Sent, from.Arrived)
		p.Arrived, p.ClockUncertain = time.Duration(arrived-origin), !certain
		p.Wait = p.Delay() - r.Base.At(from.Size)
		p.DSCP, p.Copies, p.Reordered, p.SinkUserStamp = from.DSCP, from.Copies, from.Reordered, from.SinkUserStamp
	}
}

// cursor reads one run of a merge.
type cursor struct {
	next func() ([]Packet, bool)
	rest []Packet
	err  error
}

func (t *Timeline) eachMerged(visit func([]Packet) error) error {
	cursors := make([]cursor, len(t.Runs))
	for i := range cursors {
		c := &cursors[i]
		next, stop := iter.Pull(func(yield func([]Packet) bool) {
			c.err = t.eachOfRun(i, func(packets []Packet) error {
				if !yield(packets) {
					return errStopped
				}
				return nil
			})
		})
		defer stop()
		c.next = next
	}
	batch := make([]Packet, 0, batchSize)
	for {
		first, err := earliest(cursors)
		if err != nil {
			return err
		}
		if len(batch) == batchSize || first == nil && len(batch) > 0 {
			if err := visit(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
		if first == nil {
			return nil
		}
		batch, first.rest = append(batch, first.rest[0]), first.rest[1:]
	}
}

// earliest returns the cursor whose next packet was sent first, or nil when all have ended.
func earliest(cursors []cursor) (*cursor, error) {
	var first *cursor
	for i := range cursors {
		c := &cursors[i]
		if len(c.rest) == 0 {
			if c.rest, _ = c.next(); c.err != nil {
				return nil, c.err
			}
		}
		if len(c.rest) > 0 && (first == nil || c.rest[0].Sent < first.rest[0].Sent) {
			first = c
		}
	}
	return first, nil
}
