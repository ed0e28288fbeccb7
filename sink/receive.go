package sink

import (
	"errors"
	"time"

	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

const (
	// turnBatches bounds one port's turn, so that a flood on it starves no other.
	turnBatches = 256
	// adoptedSilence ends an unannounced run whose goodbye never came.
	adoptedSilence = time.Minute
	// goodbyeGrace lets the packets that a goodbye overtook arrive.
	goodbyeGrace = 500 * time.Millisecond
)

func (s *Sink) receive() {
	defer close(s.done)
	for saved := time.Now(); ; {
		s.mutex.Lock()
		closed, idle, pause := s.closed, len(s.ports) == 0, time.Duration(0)
		if count, drained := s.readPorts(); drained && !idle {
			pause = s.ports[0].receiver.Abilities().Pause(count)
		}
		if now := time.Now(); now.Sub(saved) > record.FlushEvery {
			s.saveRuns(now)
			saved = now
		}
		s.mutex.Unlock()
		switch {
		case closed:
			return
		case idle:
			<-s.wake
		default:
			time.Sleep(pause)
		}
	}
}

// readPorts gives every port a turn, and says whether that emptied them all.
func (s *Sink) readPorts() (count int, drained bool) {
	drained = true
	for _, p := range s.ports {
		more := true
		for turn := 0; more && turn < turnBatches; turn++ {
			datagrams, err := p.receiver.Read()
			if err != nil {
				for _, use := range p.users {
					use.run.stop(err)
				}
			}
			for i := range datagrams {
				s.take(p, &datagrams[i])
			}
			count += len(datagrams)
			more = len(datagrams) == socket.BatchSize
		}
		drained = drained && !more
	}
	return count, drained
}

func (s *Sink) take(p *port, datagram *socket.Datagram) {
	header, err := probe.Parse(datagram.Head)
	if err != nil {
		if errors.Is(err, probe.ErrShort) {
			p.counts.Short++
		} else {
			p.counts.Stray++
		}
		return
	}
	use := p.user(header.Run)
	if use == nil {
		use = s.adopt(p, header)
	}
	if use == nil {
		p.counts.Foreign++
		return
	}
	run := use.run
	run.active = true
	switch header.Kind {
	case probe.Hello:
		use.largestHello = max(use.largestHello, datagram.Length)
	case probe.Goodbye:
		run.saidGoodbye = true
	case probe.Measured:
		arrival := record.Arrival{
			Seq: header.Seq, Time: s.config.Clock(datagram.Time), DSCP: datagram.DSCP,
			Reordered: header.Seq < use.nextSeq, UserStamp: datagram.UserStamp,
		}
		use.nextSeq = max(use.nextSeq, header.Seq+1)
		use.received++
		if run.stopped == nil {
			run.stop(run.writer.Arrival(&arrival))
		}
	}
}

// adopt opens an unannounced run, or adds a port to one.
func (s *Sink) adopt(p *port, header probe.Header) *portUse {
	if !p.watched || s.config.Adopt == nil {
		return nil
	}
	run := s.runs[header.Run]
	if run == nil && header.Kind != probe.Goodbye {
		if out := s.config.Adopt(uint64(header.Run)); out != nil {
			var err error
			if run, err = s.startRun(header.Run, p, out); err != nil {
				_ = out.Close() // it reports its own write errors
				return nil
			}
			run.adopted = out
		}
	}
	if run == nil || run.adopted == nil {
		return nil
	}
	return run.join(p)
}

func (s *Sink) saveRuns(now time.Time) {
	for _, run := range s.runs {
		run.save(false)
		if run.active {
			run.active, run.heard = false, now
		}
		silence := now.Sub(run.heard)
		if run.adopted != nil && (silence > adoptedSilence || run.saidGoodbye && silence > goodbyeGrace) {
			_ = run.end(false) // the adopted writer reports its own errors
		}
	}
}
