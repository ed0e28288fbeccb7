package sink

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qoslab/qoslab/internal/neterr"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

// port is one data socket. Its counts run from when it was opened.
type port struct {
	receiver socket.Receiver
	counts   record.PortStatus
	users    []*portUse
	watched  bool
}

// portUse is one run's share of a port.
type portUse struct {
	port *port
	run  *Run
	// before holds the port's counts from when the run joined it.
	before record.PortStatus
	shared bool
	// nextSeq is one more than the highest sequence number seen.
	nextSeq      uint64
	received     uint64
	largestHello int
}

func (s *Sink) openPort(number uint16) (*port, error) {
	if s.closed {
		return nil, errors.New("the sink is closed")
	}
	if at := slices.IndexFunc(s.ports, func(p *port) bool { return p.counts.Port == number }); at >= 0 {
		return s.ports[at], nil
	}
	conn, err := s.config.Listen(number)
	if neterr.PortBusy(err) {
		return nil, fmt.Errorf("UDP port %d is busy on the sink's host: another program has it", number)
	} else if err != nil {
		return nil, fmt.Errorf("cannot open UDP port %d on the sink's host: %w", number, err)
	}
	receiver, err := socket.NewReceiver(conn)
	if err != nil {
		return nil, err
	}
	p := &port{receiver: receiver, counts: record.PortStatus{Port: number}}
	s.ports = append(s.ports, p)
	s.signal()
	return p, nil
}

func (s *Sink) closeUnusedPorts() {
	s.ports = slices.DeleteFunc(s.ports, func(p *port) bool {
		unused := len(p.users) == 0 && !p.watched
		if unused {
			_ = p.receiver.Close() // nothing was written to it
		}
		return unused
	})
}

func (p *port) user(id record.RunID) *portUse {
	for _, use := range p.users {
		if use.run.id == id {
			return use
		}
	}
	return nil
}

func (p *port) totals() record.PortStatus {
	p.counts.Dropped = p.receiver.Drops()
	return p.counts
}

func (u *portUse) status() record.PortStatus {
	now := u.port.totals()
	return record.PortStatus{
		Port: now.Port, Shared: u.shared, Dropped: now.Dropped - u.before.Dropped,
		Short: now.Short - u.before.Short, Stray: now.Stray - u.before.Stray, Foreign: now.Foreign - u.before.Foreign,
	}
}
