package timeline

import (
	"fmt"
	"math"
	"sync"
	"time"

	"github.com/qoslab/qoslab/internal/queue"
)

// defaultWindow holds back some 20 MB of packets at most.
const defaultWindow = 1 << 17

// maxStragglers bounds the memory of the look-ahead, and of the ideal router's backlog.
const maxStragglers = 1 << 19

// pending is the ReplayWait of a packet that is still in the ideal router.
const pending = time.Duration(math.MinInt64)

// idealRouter feeds packets to the queue, tagged with their positions in the timeline.
type idealRouter struct {
	queue  *queue.Queue
	stalls []Stall
	// offered is the position of the next packet.
	offered uint64
}

func (t *Timeline) newIdealRouter(handicap Handicap, report func(queue.Event)) (*idealRouter, error) {
	ideal := *t.Ideal
	ideal.Router.Burst -= handicap.LostBurst
	ideal.Router.Rate *= 1 - handicap.LostShare
	q, err := queue.New(&ideal, queue.Options{Report: report, Seed: t.Ideal.Seed, DrawBySequence: true, MaxBacklog: maxStragglers})
	return &idealRouter{queue: q, stalls: handicap.Stalls}, err
}

func (r *idealRouter) offer(packets []Packet) error {
	for i := range packets {
		p := &packets[i]
		if len(r.stalls) > 0 {
			r.stallBefore(p.Sent)
		}
		if p.Fate != SendError {
			err := r.queue.Arrive(queue.Packet{Time: int64(p.Sent), Tag: r.offered, Sequence: uint32(p.Seq), Size: p.Size, Class: p.Class})
			if err != nil {
				return fmt.Errorf("the replay cannot go on: %w", err)
			}
		}
		r.offered++
	}
	return nil
}

func (r *idealRouter) stallBefore(now time.Duration) {
	for ; len(r.stalls) > 0 && r.stalls[0].From <= now; r.stalls = r.stalls[1:] {
		r.queue.Advance(int64(r.stalls[0].From))
		r.queue.Hold(int64(r.stalls[0].To))
	}
}

func (r *idealRouter) drain() error {
	r.stallBefore(math.MaxInt64)
	return r.queue.Drain()
}

// outcome is what the ideal router did with a packet.
type outcome struct {
	wait, linkTime time.Duration
	delivered      bool
}

func outcomeOf(event *queue.Event) outcome {
	if event.Fate != queue.Sent {
		return outcome{}
	}
	return outcome{time.Duration(event.Wait()), time.Duration(event.LinkTime), true}
}

func (o outcome) fill(p *Packet) {
	p.ReplayWait, p.ReplayLinkTime, p.ReplayDelivered = o.wait, o.linkTime, o.delivered
}

// replay joins each packet with its outcome. A packet is held back until it and
// all before it have left the ideal router.
func (t *Timeline) replay(handicap Handicap, cache *stragglerCache, visit func([]Packet) error) error {
	var held []Packet
	// first is the position of held[0], and held[:passed] has been visited.
	first, passed := uint64(0), 0
	router, err := t.newIdealRouter(handicap, func(event queue.Event) {
		if event.Tag >= first+uint64(passed) {
			outcomeOf(&event).fill(&held[event.Tag-first])
		}
	})
	if err != nil {
		return err
	}
	release := func() error {
		end := passed
		for ; end < len(held); end++ {
			if p := &held[end]; p.ReplayWait == pending {
				if len(held)-end <= t.window {
					break
				}
				stragglers, err := cache.get(t, handicap)
				if err != nil {
					return err
				}
				stragglers[first+uint64(end)].fill(p)
			}
		}
		ready := held[passed:end]
		if passed = end; len(ready) == 0 {
			return nil
		}
		return visit(ready)
	}
	err = t.EachMeasured(func(packets []Packet) error {
		if passed >= len(held)-passed {
			held, first, passed = held[:copy(held, held[passed:])], first+uint64(passed), 0
		}
		for i := range packets {
			if packets[i].Fate != SendError {
				packets[i].ReplayWait = pending
			}
		}
		held = append(held, packets...)
		if err := router.offer(packets); err != nil {
			return err
		}
		return release()
	})
	if err != nil {
		return err
	}
	if err := router.drain(); err != nil {
		return err
	}
	return release()
}

// stragglerCache holds the outcomes, by position, of the packets that are still
// waiting a whole window later, as those of a starved class are. Holding back
// all that follows them would take memory without bound, so a pass of their own
// looks ahead for them, the first time that one is met.
type stragglerCache struct {
	once     sync.Once
	outcomes map[uint64]outcome
	err      error
}

func (c *stragglerCache) get(t *Timeline, handicap Handicap) (map[uint64]outcome, error) {
	c.once.Do(func() {
		c.outcomes = map[uint64]outcome{}
		var router *idealRouter
		router, c.err = t.newIdealRouter(handicap, func(event queue.Event) {
			if router.offered-event.Tag >= uint64(t.window) {
				c.outcomes[event.Tag] = outcomeOf(&event)
			}
		})
		if c.err == nil {
			c.err = t.EachMeasured(func(packets []Packet) error {
				if len(c.outcomes) > maxStragglers {
					return fmt.Errorf("the replay cannot go on: %w: its backlog never clears", queue.ErrOverloaded)
				}
				return router.offer(packets)
			})
		}
		if c.err == nil {
			c.err = router.drain()
		}
	})
	return c.outcomes, c.err
}
