package socket

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// headSize is how much of a received payload is kept.
const headSize = 32

// portableReceiver needs nothing but the standard library. A goroutine blocks
// on the socket, so that each datagram is stamped as soon as it is seen.
type portableReceiver struct {
	conn    *net.UDPConn
	waiting chan Datagram
	drops   atomic.Uint64
	batch   []Datagram
}

func newPortableReceiver(conn *net.UDPConn) *portableReceiver {
	growBuffer(conn.SetReadBuffer)
	r := &portableReceiver{conn: conn, waiting: make(chan Datagram, 1<<14)}
	go r.receive()
	return r
}

// growBuffer asks for less and less, since some systems refuse a size that Linux would cap.
func growBuffer(set func(bytes int) error) {
	for size := wantedBuffer; size >= 1<<16 && set(size) != nil; {
		size /= 2
	}
}

func (r *portableReceiver) receive() {
	buffer := make([]byte, 1<<16)
	for {
		length, err := r.conn.Read(buffer)
		now := time.Now().UnixNano()
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err != nil {
			continue // Windows reports ICMP errors here
		}
		select {
		case r.waiting <- Datagram{Head: bytes.Clone(buffer[:min(length, headSize)]), Length: length, Time: now, UserStamp: true}:
		default:
			r.drops.Add(1)
		}
	}
}

func (r *portableReceiver) Read() ([]Datagram, error) {
	r.batch = r.batch[:0]
	for len(r.batch) < BatchSize && len(r.waiting) > 0 {
		r.batch = append(r.batch, <-r.waiting)
	}
	return r.batch, nil
}

func (r *portableReceiver) Drops() uint64        { return r.drops.Load() }
func (r *portableReceiver) Abilities() Abilities { return Abilities{} }
func (r *portableReceiver) Close() error         { return r.conn.Close() }

type portableTransmitter struct {
	conn        *net.UDPConn
	headerBytes int
}

func newPortableTransmitter(conn *net.UDPConn, dscp uint8) (*portableTransmitter, error) {
	headerBytes, err := mark(conn, dscp)
	if err != nil {
		return nil, err
	}
	growBuffer(conn.SetWriteBuffer)
	return &portableTransmitter{conn, headerBytes}, nil
}

// mark sets the DSCP of a connected socket, and returns the length of its
// headers. The peer's family picks the option, since a dual-stack socket that
// sends IPv4 ignores the IPv6 one.
func mark(conn *net.UDPConn, dscp uint8) (headerBytes int, err error) {
	remote, err := remoteAddr(conn)
	switch {
	case err != nil:
		return 0, err
	case dscp == 0:
	case remote.Is4():
		err = ipv4.NewConn(conn).SetTOS(int(dscp) << 2)
	default:
		err = ipv6.NewConn(conn).SetTrafficClass(int(dscp) << 2)
	}
	if err != nil {
		return 0, fmt.Errorf("this system does not let a program set DSCP %d: %w", dscp, err)
	}
	return HeaderBytes(remote), nil
}

func (t *portableTransmitter) Send(payloads [][]byte) (int, error) {
	for i, payload := range payloads {
		if _, err := t.conn.Write(payload); err != nil {
			return i, err
		}
	}
	return len(payloads), nil
}

func (t *portableTransmitter) Prime([]byte) bool           { return false }
func (t *portableTransmitter) Release() error              { return errors.ErrUnsupported }
func (t *portableTransmitter) Stamps() ([]Datagram, error) { return nil, nil }
func (t *portableTransmitter) HeaderBytes() int            { return t.headerBytes }
func (t *portableTransmitter) PathMTU() int                { return 0 }
func (t *portableTransmitter) Abilities() Abilities        { return Abilities{} }
func (t *portableTransmitter) Close() error                { return t.conn.Close() }
