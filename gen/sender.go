package gen

import (
	"errors"
	"fmt"
	"io"
	"math"
	"net"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

// SenderConfig says where a Sender's packets and records go.
type SenderConfig struct {
	// Run is the id that every packet carries, by which the sink knows the run.
	Run uint64
	// Classes has one entry for each class of the sources that will be sent.
	Classes []ClassSocket
	// Records receives the record of every packet, in the format of sent.qrec.
	Records io.Writer
}

// ClassSocket is the connected socket of one class, and the mark of its packets.
type ClassSocket struct {
	Conn *net.UDPConn
	DSCP uint8
}

// Sender sends schedules of packets, each at its own deadline, and records
// when each really left. Only Sent may be called from other goroutines.
type Sender struct {
	run       record.RunID
	sockets   []socket.Transmitter
	ledger    *ledger
	rehearsal *rehearsal
	// Each place in a batch has a buffer for the largest payload.
	buffers  [socket.BatchSize][]byte
	payloads [socket.BatchSize][]byte
}

// NewSender takes over the sockets, and closes them even if it fails.
func NewSender(config SenderConfig) (*Sender, error) {
	s := &Sender{run: record.RunID(config.Run)}
	var failure error
	if count := len(config.Classes); count < 1 || count > configs.MaxClasses {
		failure = fmt.Errorf("a sender takes 1 to %d classes, not %d", configs.MaxClasses, count)
	}
	for _, class := range config.Classes {
		transmitter, err := socket.NewTransmitter(class.Conn, class.DSCP)
		if err != nil {
			failure = err
			continue
		}
		s.sockets = append(s.sockets, transmitter)
	}
	if failure != nil {
		return nil, errors.Join(failure, s.closeSockets())
	}
	// The odd stride keeps the buffers from competing for one set of the cache.
	const stride = math.MaxUint16 + 1 + 192
	arena := make([]byte, len(s.buffers)*stride)
	for i := range s.buffers {
		s.buffers[i] = arena[i*stride:][:stride]
	}
	s.ledger, s.rehearsal = startLedger(s.run, s.sockets, config.Records), newRehearsal()
	return s, nil
}

// Hello sends an unrecorded packet of the given IP size, which the sink notes.
// It shows whether the class's port is open and the size gets through.
func (s *Sender) Hello(class, size int) error { return s.signal(probe.Hello, class, size) }

// Goodbye tells a sink that has no control channel that the run is over.
func (s *Sender) Goodbye() {
	for class := range s.sockets {
		for range 3 {
			_ = s.signal(probe.Goodbye, class, 0) // if none arrives, the sink marks its records as cut short
		}
	}
}

func (s *Sender) signal(kind probe.Kind, class, size int) error {
	transmitter := s.sockets[class]
	payload := make([]byte, max(size-transmitter.HeaderBytes(), probe.HeaderSize))
	probe.Header{Kind: kind, Run: s.run}.Put(payload)
	_, err := transmitter.Send([][]byte{payload})
	return err
}

// PathMTU returns the largest IP packet that the system does not know to be
// too large for the path to the sink, or zero if it does not tell.
func (s *Sender) PathMTU() int { return s.sockets[0].PathMTU() }

// SocketBuffer returns the bytes that the system granted for holding transmit stamps.
func (s *Sender) SocketBuffer() int { return s.sockets[0].Abilities().Buffer }

// Sent returns how many packets have been recorded as sent or failed so far.
func (s *Sender) Sent() uint64 { return s.ledger.head.Load() }

// Close writes the remaining records and closes the sockets.
func (s *Sender) Close() error {
	return errors.Join(s.ledger.close(), s.rehearsal.close(), s.closeSockets())
}

func (s *Sender) closeSockets() (err error) {
	for _, transmitter := range s.sockets {
		err = errors.Join(err, transmitter.Close())
	}
	return err
}
