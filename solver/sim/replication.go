package sim

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/estimate"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/sketch"
)

// batchSize packets stay in the first-level cache between the source and the queue.
const batchSize = 1024

// window is the time in which arriving packets are counted.
type window struct{ from, until time.Duration }

// tally is what one class's counted packets met in one run. Times are in nanoseconds.
type tally struct {
	fates [queue.PushedOut + 1]int64
	// halves hold the waits over the delivered packets, for the window's first and second half.
	halves   [2]estimate.Ratio
	linkTime float64
}

func (t *tally) wait() estimate.Ratio {
	return estimate.Ratio{Sum: t.halves[0].Sum + t.halves[1].Sum, Count: t.halves[0].Count + t.halves[1].Count}
}

func (t *tally) loss() estimate.Ratio {
	lost := t.fates[queue.TailDropped] + t.fates[queue.Policed] + t.fates[queue.PushedOut]
	return estimate.Ratio{Sum: float64(lost), Count: float64(lost + t.fates[queue.Sent])}
}

// replication is one run of the router.
type replication struct {
	seed    uint64
	counted window
	// limit, if not zero, is the most packets that the run may have.
	limit int64

	packets int64
	tallies [configs.MaxClasses]tally
	waits   [configs.MaxClasses]sketch.Sketch
	err     error
}

func (r *replication) run(ctx context.Context, scenario *configs.Scenario, newSource func(uint64) (Source, error)) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	router, err := queue.New(scenario, queue.Options{Report: r.count, Seed: r.seed})
	if err != nil {
		return err
	}
	source, err := newSource(r.seed)
	if err != nil {
		return err
	}
	if closer, ok := source.(io.Closer); ok {
		defer closer.Close()
	}
	batch := make([]Packet, batchSize)
	var last time.Duration
	for ctx.Err() == nil {
		n, readErr := source.Read(batch)
		for _, p := range batch[:n] {
			if p.Time < last {
				return fmt.Errorf("the source went back in time, from %v to %v", last, p.Time)
			}
			if last = p.Time; last >= scenario.Duration {
				return router.Drain()
			}
			if err := router.Arrive(queue.Packet{Time: int64(p.Time), Size: p.Size, Class: p.Class}); err != nil {
				return err
			}
			r.packets++
		}
		switch {
		case errors.Is(readErr, io.EOF):
			return router.Drain()
		case readErr != nil:
			return readErr
		case r.limit > 0 && r.packets > r.limit:
			return ErrTooLong
		}
	}
	return ctx.Err()
}

func (r *replication) count(e queue.Event) {
	sinceStart, untilEnd := e.Time-int64(r.counted.from), int64(r.counted.until)-e.Time
	if sinceStart < 0 || untilEnd <= 0 {
		return
	}
	t := &r.tallies[e.Class]
	t.fates[e.Fate]++
	if e.Fate != queue.Sent {
		return
	}
	half := &t.halves[0]
	if sinceStart >= untilEnd {
		half = &t.halves[1]
	}
	wait := float64(e.Wait())
	half.Sum += wait
	half.Count++
	t.linkTime += e.LinkTime
	r.waits[e.Class].Add(wait)
}
