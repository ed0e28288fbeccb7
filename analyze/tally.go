package analyze

import (
	"context"
	"time"

	"github.com/qoslab/qoslab/internal/timeline"
)

// leastWait is the wait in the replay from which a packet counts as having queued.
const leastWait = time.Microsecond

// tally is all that one pass over a timeline gathers.
type tally struct {
	classes []classTally
	pacing  pacing
	// noReplay says that the router is undeclared, or too overloaded to replay.
	noReplay bool
	// link follows the measured departures, and idealLink the replay's where a slot race can arise.
	link, idealLink *linkWatch

	negativeWaits                    uint64
	senderUserStamps, sinkUserStamps uint64
}

// classTally counts one class. The replay's figures cover the packets that the measured ones do.
type classTally struct {
	fates                          [timeline.Unknown + 1]uint64
	duplicates, reordered, untimed uint64
	arrivedDSCP                    [64]uint64
	// bytes is the IP size of all that left the sender.
	bytes                    uint64
	measured, replay         waitTally
	delays                   float64
	replayLost, replayQueued uint64
	// blindReplay is the replay of the packets of unknown fate.
	blindReplay waitTally
}

func (c *classTally) sent() uint64 { return c.fates[timeline.Delivered] + c.fates[timeline.Missing] }

func (c *classTally) left() uint64 { return c.sent() + c.fates[timeline.Unknown] }

func count(ctx context.Context, t *timeline.Timeline, each func(func([]timeline.Packet) error) error) (*tally, error) {
	counted := &tally{classes: make([]classTally, len(t.Scenario.Classes)), pacing: newPacing(len(t.Runs)), noReplay: t.Undeclared}
	if !t.Undeclared {
		counted.link = newLinkWatch(t.Ideal)
	}
	if slotOf(t.Scenario) > 0 && !t.Undeclared {
		counted.idealLink = newLinkWatch(t.Ideal)
	}
	err := each(func(packets []timeline.Packet) error {
		for i := range packets {
			counted.add(&packets[i], t.WaitError)
		}
		return ctx.Err()
	})
	for _, link := range []*linkWatch{counted.link, counted.idealLink} {
		if link != nil {
			link.finish()
		}
	}
	return counted, err
}

func (t *tally) add(p *timeline.Packet, waitError time.Duration) {
	class := &t.classes[p.Class]
	class.fates[p.Fate]++
	if p.Fate == timeline.SendError {
		return
	}
	class.bytes += uint64(p.Size)
	t.pacing.add(p)
	if p.SenderUserStamp {
		t.senderUserStamps++
	}
	if t.link != nil && (p.Fate == timeline.Unknown || p.ClockUncertain) {
		t.link.hide(p)
	}
	if p.Fate == timeline.Unknown {
		if p.ReplayDelivered {
			class.blindReplay.add(p.ReplayWait)
		}
		return
	}
	class.addReplay(p)
	if p.ReplayDelivered && t.idealLink != nil {
		t.idealLink.add(p, p.ReplayWait)
	}
	if p.Fate == timeline.Missing {
		return
	}
	class.addArrival(p)
	if p.SinkUserStamp {
		t.sinkUserStamps++
	}
	if p.ClockUncertain {
		return
	}
	if p.Wait < -waitError {
		t.negativeWaits++
	}
	if t.link != nil {
		t.link.add(p, p.Wait)
	}
}

func (c *classTally) addReplay(p *timeline.Packet) {
	switch {
	case !p.ReplayDelivered:
		c.replayLost++
	case !p.ClockUncertain:
		c.replay.add(p.ReplayWait)
		if p.ReplayWait >= leastWait {
			c.replayQueued++
		}
	}
}

func (c *classTally) addArrival(p *timeline.Packet) {
	c.duplicates += uint64(p.Copies - 1)
	c.arrivedDSCP[p.DSCP]++
	if p.Reordered {
		c.reordered++
	}
	if p.ClockUncertain {
		c.untimed++
		return
	}
	c.measured.add(p.Wait)
	c.delays += float64(p.Delay())
}
