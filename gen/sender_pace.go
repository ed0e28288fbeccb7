package gen

import (
	"context"
	"fmt"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

const (
	// leadTime lets the work of starting settle before the first deadline.
	leadTime = int64(20 * time.Millisecond)
	// overtime is how long past its end a schedule may run, so that a stall near
	// the end loses nothing while a host that is too slow still stops.
	overtime = int64(250 * time.Millisecond)
	// A packet is handed to the kernel primingLead before its deadline, if at least
	// primingTime is left. The kernel's allocation and copying vary by a microsecond.
	primingLead = int64(40 * time.Microsecond)
	primingTime = int64(5 * time.Microsecond)
	// After a gap of coldAfter, a rehearsal comes rehearsalLead before the deadline.
	coldAfter     = int64(2 * time.Millisecond)
	rehearsalLead = int64(120 * time.Microsecond)
	// wayOut is about how long after its deadline a packet is still in the kernel.
	wayOut = 10 * time.Microsecond
	// longestBacklog bounds the estimate of the link's queue, which knows nothing of drops.
	longestBacklog = int64(time.Second)
)

// SendOptions describes one schedule.
type SendOptions struct {
	// Duration is the schedule's length. A sender that has fallen behind gives up
	// soon after it. Zero sends every packet, however late.
	Duration time.Duration
	// Probes marks the packets as probes of the idle path rather than traffic.
	Probes bool
	// LocalRouter describes a router inside this host, if there is one. The sender
	// stays awake while its link is busy, as its timers are late on a dozing processor.
	LocalRouter *configs.Router
	// OnStart hears the schedule's time zero, in nanoseconds since the Unix epoch,
	// before any packet leaves. An error cancels the sending.
	OnStart func(start int64) error
}

// Outcome tells how a schedule went.
type Outcome struct {
	// Length is the schedule's duration, or as long as was spent on it if it was
	// interrupted or the host fell behind.
	Length time.Duration
	// Unsent counts for each class the packets that the host was too slow to reach.
	Unsent []uint64
	// Refusal is the system's reason for the last packet that it refused to send.
	Refusal error
}

// Send sends the source's packets at their times, on the calling goroutine. When
// ctx ends it returns early, without an error.
func (s *Sender) Send(ctx context.Context, source Source, options SendOptions) (Outcome, error) {
	schedule := prefetch(source)
	defer schedule.stop()
	t := transmission{Sender: s, options: options, pacer: clock.NewPacer()}
	defer context.AfterFunc(ctx, t.pacer.Stop)()

	packets := schedule.next()
	t.start = chooseStart(packets)
	if options.OnStart != nil && schedule.err == nil {
		if err := options.OnStart(t.start); err != nil {
			return Outcome{}, err
		}
	}
	for len(packets) > 0 && t.state == sending {
		t.ledger.foresee(t.start, packets)
		if packets = t.sendDue(packets); len(packets) == 0 {
			packets = schedule.next()
		}
	}
	outcome := Outcome{Length: time.Duration(max(0, clock.Now()-t.start)), Refusal: t.refusal}
	switch {
	case t.err != nil:
		return outcome, t.err
	case t.state == outOfTime:
		outcome.Unsent = schedule.countRest(ctx, packets, len(s.sockets))
	case t.state == sending && schedule.err == nil:
		t.pacer.Wait(t.pacer.AwakeUntil)
		now, _ := t.pacer.Wait(t.start + int64(options.Duration))
		outcome.Length = max(outcome.Length, min(options.Duration, time.Duration(now-t.start)))
	}
	return outcome, schedule.err
}

// chooseStart returns a time zero that keeps the first packets, and so all those
// of a periodic schedule, clear of the host's timer ticks.
func chooseStart(packets []Packet) int64 {
	offsets := make([]time.Duration, min(len(packets), 1000))
	for i := range offsets {
		offsets[i] = packets[i].Time + wayOut/2
	}
	ticks := clock.WatchTicks()
	return ticks.QuietStart(clock.Now()+leadTime, offsets)
}

type sendState uint8

const (
	sending sendState = iota
	stopped
	outOfTime
)

// transmission is the state of one Send. Nothing in it allocates.
type transmission struct {
	*Sender
	options         SendOptions
	pacer           *clock.Pacer
	start, lastSent int64
	state           sendState
	err, refusal    error
}

// sendDue waits for the first packet, sends it with those of its class that are
// already due behind it, and returns the rest.
func (t *transmission) sendDue(packets []Packet) []Packet {
	class := packets[0].Class
	first, err := t.ledger.reserve()
	if err == nil && int(class) >= len(t.sockets) {
		err = fmt.Errorf("the source has a packet of class %d, but the sender has %d classes", class, len(t.sockets))
	}
	if err != nil {
		t.state, t.err = stopped, err
		return packets
	}
	t.stage(first, 0, packets[0])
	deadline := t.start + int64(packets[0].Time)
	if deadline-t.lastSent > coldAfter {
		if now, ok := t.pacer.Wait(deadline - rehearsalLead); ok && now < deadline-2*primingLead {
			t.rehearsal.run()
		}
	}
	now, ok := t.pacer.Wait(deadline - primingLead)
	if !ok {
		t.state = stopped
		return packets
	}
	if deadline-now > primingTime && t.sockets[class].Prime(t.payloads[0]) {
		now = t.pacer.Spin(deadline)
		t.refuse(first, t.sockets[class].Release())
		t.finish(first, 1, now)
		return packets[1:]
	}
	now = t.pacer.Spin(deadline)
	if t.options.Duration > 0 && now > t.start+int64(t.options.Duration)+overtime {
		t.state = outOfTime
		return packets
	}
	count := 1
	for limit := min(len(packets), socket.BatchSize); count < limit; count++ {
		if next := packets[count]; next.Class != class || t.start+int64(next.Time) > now {
			break
		}
		t.stage(first, count, packets[count])
	}
	for done := 0; done < count; done++ {
		sent, err := t.sockets[class].Send(t.payloads[done:count])
		done += sent
		t.refuse(first+uint64(done), err)
	}
	t.finish(first, count, now)
	return packets[count:]
}

// refuse marks a packet as never sent, if there was an error.
func (t *transmission) refuse(seq uint64, err error) {
	if err != nil {
		t.ledger.entry(seq).Failed, t.refusal = true, err
	}
}

// stage prepares the payload and the record of the packet at one place in a batch.
func (t *transmission) stage(first uint64, place int, packet Packet) {
	seq, headerBytes := first+uint64(place), t.sockets[packet.Class].HeaderBytes()
	payload := t.buffers[place][:max(int(packet.Size)-headerBytes, probe.HeaderSize)]
	probe.Header{Run: t.run, Seq: seq, Idle: t.options.Probes}.Put(payload)
	t.payloads[place] = payload
	*t.ledger.entry(seq) = record.Departure{
		Seq: seq, Planned: t.start + int64(packet.Time), Session: packet.Session,
		Size: uint16(len(payload) + headerBytes), Class: packet.Class, Probe: t.options.Probes,
	}
}

// finish hands a batch's records to the ledger.
func (t *transmission) finish(first uint64, count int, now int64) {
	for seq := first; seq < first+uint64(count); seq++ {
		departure := t.ledger.entry(seq)
		departure.Sent, departure.UserStamp = now, true
		if router := t.options.LocalRouter; router != nil {
			linkTime := int64(router.LinkTime(float64(departure.Size)) * 1e9)
			t.pacer.AwakeUntil = min(max(t.pacer.AwakeUntil, now)+linkTime, now+longestBacklog)
		}
	}
	t.lastSent = now
	t.ledger.head.Store(first + uint64(count))
}
