package runtest

import (
	"cmp"
	"errors"
	"math"
	"slices"
	"sort"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/record"
)

// probeGap is the time between probes.
const probeGap = int64(5 * time.Millisecond)

// path is the true router and the sink behind it, on the true clock.
type path struct {
	actual    configs.Scenario
	queue     *queue.Queue
	stalls    []Stall
	sinkClock func(int64) int64
	senders   []*sender
	queued    map[uint64]flight
	tags      uint64
	// flying packets have left the router, and are in order of arrival.
	flying []flight
	// now is the time of the latest arrival.
	now int64
}

type flight struct {
	Packet
	from    *sender
	arrives int64
}

func newPath(run Run) (*path, error) {
	clock := run.SinkClock
	clock.Start += TrafficStart
	p := &path{actual: *cmp.Or(run.Actual, run.Scenario), stalls: run.RouterStalls, sinkClock: clock.At, queued: map[uint64]flight{}}
	p.actual.Router.Burst = cmp.Or(p.actual.Router.Burst, run.TestbedBurst)
	var err error
	p.queue, err = queue.New(&p.actual, queue.Options{
		Report: p.leave, Seed: run.Scenario.Seed, DrawBySequence: true, CoverFirst: run.CoverFirst,
	})
	return p, err
}

func (p *path) addSender(run Run, dir string) error {
	s, err := newSender(run, len(p.senders), dir)
	p.senders = append(p.senders, s)
	return err
}

func (p *path) run() error {
	for _, s := range p.senders {
		p.probe(s, TrafficStart-(probesBefore+1)*probeGap, probesBefore)
		if err := s.plan(); err != nil {
			return err
		}
	}
	for s := p.nextSender(); s != nil; s = p.nextSender() {
		if err := errors.Join(p.send(s), s.plan()); err != nil {
			return err
		}
	}
	p.stallBefore(math.MaxInt64)
	err := p.queue.Drain()
	p.arriveBefore(math.MaxInt64)
	drained := p.now
	for _, s := range p.senders {
		from := max(drained, s.next.Sent, TrafficStart+int64(s.Scenario.Duration)) + 20*probeGap
		p.probe(s, from, probesAfter)
		err = errors.Join(err, s.finish(p.sinkClock, from+2*probesAfter*probeGap))
	}
	return err
}

func (p *path) nextSender() *sender {
	var first *sender
	for _, s := range p.senders {
		if !s.done && (first == nil || s.next.Sent+int64(s.Base) < first.next.Sent+int64(first.Base)) {
			first = s
		}
	}
	return first
}

// probe sends packets that find the router idle.
func (p *path) probe(s *sender, from int64, count int) {
	if s.NoProbes {
		return
	}
	for i := range count {
		at, size, class := from+int64(i)*probeGap, probeSizes[i%len(probeSizes)], i/len(probeSizes)%len(s.Scenario.Classes)
		s.writeDeparture(record.Departure{Seq: s.seq, Planned: at, Sent: at, Size: size, Class: uint8(class), Probe: true})
		arrives := at + s.pathDelay(size, p.actual.Router.LinkTime(float64(size))*1e9) + int64(s.ColdProbes)
		_ = s.received.Arrival(&record.Arrival{Seq: s.seq, Time: p.sinkClock(arrives), DSCP: s.Scenario.Classes[class].DSCP})
		s.seq++
	}
}

// send offers a packet to the router. A sender's Base lies ahead of the router.
func (p *path) send(s *sender) error {
	packet := s.next
	s.writeDeparture(packet.Departure)
	if packet.Failed {
		return nil
	}
	port := s.Scenario.Classes[packet.Class].Port
	class := slices.IndexFunc(p.actual.Classes, func(class configs.Class) bool { return class.Port == port })
	if class < 0 {
		class = len(p.actual.Classes) - 1
	}
	at := packet.Sent + int64(s.Base)
	p.stallBefore(at)
	p.tags++
	p.queued[p.tags] = flight{Packet: packet, from: s}
	err := p.queue.Arrive(queue.Packet{Time: at, Tag: p.tags, Sequence: uint32(packet.Seq), Size: packet.Size, Class: uint8(class)})
	p.arriveBefore(at)
	return err
}

func (p *path) stallBefore(now int64) {
	for ; len(p.stalls) > 0 && TrafficStart+int64(p.stalls[0].At) <= now; p.stalls = p.stalls[1:] {
		p.queue.Advance(TrafficStart + int64(p.stalls[0].At))
		p.queue.Hold(TrafficStart + int64(p.stalls[0].At+p.stalls[0].Length))
	}
}

func (p *path) leave(event queue.Event) {
	f := p.queued[event.Tag]
	delete(p.queued, event.Tag)
	if event.Fate != queue.Sent || f.Lost {
		return
	}
	f.arrives = event.At - int64(f.from.Base) + f.from.pathDelay(f.Size, event.LinkTime) + int64(f.Delay)
	for _, stall := range f.from.LateReleases {
		if into := event.At - TrafficStart - int64(stall.At); into >= 0 && into < int64(stall.Length) {
			f.arrives += int64(stall.Length) - into
		}
	}
	if event.Wait() > 0 {
		f.arrives += int64(f.from.TimerLatency)
	}
	p.flying = slices.Insert(p.flying, sort.Search(len(p.flying), func(i int) bool { return p.flying[i].arrives > f.arrives }), f)
}

func (p *path) arriveBefore(now int64) {
	arrived := 0
	for ; arrived < len(p.flying) && p.flying[arrived].arrives < now; arrived++ {
		f := &p.flying[arrived]
		p.now = f.arrives
		if f.SinkDropped {
			f.from.status.Ports[f.Class].Dropped++
			continue
		}
		highest := &f.from.highestSeq[f.Class]
		arrival := record.Arrival{Seq: f.Seq, Time: p.sinkClock(f.arrives), DSCP: f.DSCP, Reordered: f.Seq < *highest, UserStamp: f.UserStamp}
		*highest = max(*highest, f.Seq+1)
		for range 1 + f.Duplicates {
			_ = f.from.received.Arrival(&arrival) // the error is kept for finish
		}
	}
	p.flying = slices.Delete(p.flying, 0, arrived)
}
