package lab

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/socket"
)

const (
	// softLatency is a fixed delay, like a long wire's, that the base delay absorbs.
	// It lets the router learn of packets after the fact, from their kernel stamps,
	// and still send each on time.
	softLatency = int64(10 * time.Millisecond)
	// softSettling is how long after its stamp a packet is taken to be readable.
	softSettling = int64(2 * time.Millisecond)
	// softPoll is the longest pause between two looks at the inputs.
	softPoll = int64(3 * time.Millisecond)
	// softSlack is the time before a departure in which the inputs are left alone.
	softSlack = int64(50 * time.Microsecond)
)

// softRouter passes real packets through the ideal router. It hands each on at
// the start of its service, as tc does.
type softRouter struct {
	inputs      []socket.Receiver
	outputs     []socket.Transmitter
	headerBytes int
	queue       *queue.Queue
	pacer       *clock.Pacer
	// header is that of the run's packets, which differ only in their sequence numbers.
	header probe.Header
	// arrived are not yet in the queue; departures are out of it but not yet sent.
	arrived    []queue.Packet
	departures []queue.Event
	payload    []byte
	batch      [1][]byte
}

func newSoftRouter(s *configs.Scenario, headerBytes int) (r *softRouter, err error) {
	r = &softRouter{headerBytes: headerBytes, pacer: clock.NewPacer(), payload: make([]byte, math.MaxUint16)}
	r.queue, err = queue.New(s, queue.Options{Seed: s.Seed, DrawBySequence: true, Report: func(event queue.Event) {
		if event.Fate == queue.Sent {
			r.departures = append(r.departures, event)
		}
	}})
	return r, err
}

// start runs the router until the returned function is called.
func (r *softRouter) start() (stop func() error) {
	done := make(chan error, 1)
	go func() { done <- r.route() }()
	return func() error {
		r.pacer.Stop()
		err := <-done
		var drops uint64
		for _, input := range r.inputs {
			drops += input.Drops()
		}
		if drops > 0 {
			err = errors.Join(err, fmt.Errorf("the software router was too slow for %d packets, which count as lost; lower the packet rate", drops))
		}
		return errors.Join(err, r.closeSockets())
	}
}

func (r *softRouter) route() error {
	for now, running := clock.Now(), true; running; {
		if err := r.admit(now); err != nil {
			return fmt.Errorf("the software router: %w", err)
		}
		nextLook := now + softPoll
		if len(r.departures) == 0 || r.departures[0].At+softLatency > nextLook+softPoll {
			now, running = r.pacer.Doze(nextLook)
			continue
		}
		// Go back to the inputs when their time has come, at a moment that delays no departure.
		sent := 0
		for _, event := range r.departures {
			due := event.At + softLatency
			if now > nextLook && (due-now > softSlack || now > nextLook+softPoll) || due > nextLook+softPoll {
				break
			}
			if now, running = r.pacer.Wait(due); !running {
				return nil
			}
			header := r.header
			header.Seq = event.Tag
			r.forward(header, int(event.Class), int(event.Size)-r.headerBytes)
			sent++
		}
		r.departures = slices.Delete(r.departures, 0, sent)
		now = clock.Now()
	}
	return nil
}

// admit reads the inputs, and runs the queue up to the time before which nothing more can arrive.
func (r *softRouter) admit(now int64) error {
	wall := clock.Wall()
	for class, input := range r.inputs {
		for more := true; more; {
			datagrams, err := input.Read()
			if err != nil {
				return err
			}
			for i := range datagrams {
				r.take(class, &datagrams[i], wall.Steady(datagrams[i].Time, now))
			}
			more = len(datagrams) == socket.BatchSize
		}
		// Nobody wants the stamps of what the router sent, but they hold memory.
		for more := true; more; {
			stamps, _ := r.outputs[class].Stamps()
			more = len(stamps) > 0
		}
	}
	slices.SortFunc(r.arrived, func(a, b queue.Packet) int { return cmp.Compare(a.Time, b.Time) })
	settled, count := now-softSettling, 0
	for ; count < len(r.arrived) && r.arrived[count].Time < settled; count++ {
		if err := r.queue.Arrive(r.arrived[count]); err != nil {
			return err
		}
	}
	r.arrived = slices.Delete(r.arrived, 0, count)
	r.queue.Advance(settled)
	return nil
}

func (r *softRouter) take(class int, datagram *socket.Datagram, at int64) {
	header, err := probe.Parse(datagram.Head)
	switch {
	case err != nil:
	case header.Kind != probe.Measured:
		r.forward(header, class, datagram.Length)
	default:
		r.header = header
		r.arrived = append(r.arrived, queue.Packet{
			Time: at, Tag: header.Seq, Sequence: uint32(header.Seq),
			Size: uint16(datagram.Length + r.headerBytes), Class: uint8(class),
		})
	}
}

func (r *softRouter) forward(header probe.Header, class, length int) {
	r.batch[0] = r.payload[:length]
	header.Put(r.payload)
	_, _ = r.outputs[class].Send(r.batch[:]) // loopback refuses a packet only once the sink has gone
}

func (r *softRouter) closeSockets() (err error) {
	for _, input := range r.inputs {
		err = errors.Join(err, input.Close())
	}
	for _, output := range r.outputs {
		err = errors.Join(err, output.Close())
	}
	return err
}
