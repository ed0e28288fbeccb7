package control

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"net"
	"slices"
	"sync"
	"time"

	"golang.org/x/sync/semaphore"
)

const (
	// mostStrangers bounds the connections that have yet to prove the secret.
	mostStrangers = 64
	// mostProven bounds those that have.
	mostProven = 128
	// acceptPause lets a shortage of descriptors or memory pass.
	acceptPause = 100 * time.Millisecond
)

// door is a listener that yields only connections which have proved the secret.
// Whoever takes one releases its seat after closing it.
type door struct {
	net.Listener
	id     identity
	config *tls.Config
	seats  *semaphore.Weighted
	proven chan net.Conn
	open   context.Context
	shut   context.CancelCauseFunc

	mu sync.Mutex
	// strangers are in order of arrival.
	strangers []net.Conn
}

func newDoor(listener net.Listener, id identity, config *tls.Config) *door {
	d := &door{Listener: listener, id: id, config: config, seats: semaphore.NewWeighted(mostProven), proven: make(chan net.Conn)}
	d.open, d.shut = context.WithCancelCause(context.Background())
	go d.acceptAll()
	return d
}

func (d *door) Accept() (net.Conn, error) {
	select {
	case conn := <-d.proven:
		return conn, nil
	case <-d.open.Done():
		return nil, context.Cause(d.open)
	}
}

func (d *door) Close() error {
	d.shut(net.ErrClosed)
	return d.Listener.Close()
}

func (d *door) acceptAll() {
	for d.open.Err() == nil {
		switch raw, err := d.Listener.Accept(); {
		case errors.Is(err, net.ErrClosed):
			d.shut(err)
		case err != nil:
			time.Sleep(acceptPause)
		default:
			d.makeRoomFor(raw)
			go d.admit(raw)
		}
	}
}

// makeRoomFor drops the oldest stranger of the host that has most, if there are
// too many. Turning the newcomer away instead would let idle connections lock everyone out.
func (d *door) makeRoomFor(raw net.Conn) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.strangers = append(d.strangers, raw); len(d.strangers) <= mostStrangers {
		return
	}
	counts, most := map[string]int{}, 0
	for _, stranger := range d.strangers {
		counts[hostOf(stranger)]++
		most = max(most, counts[hostOf(stranger)])
	}
	oldest := slices.IndexFunc(d.strangers, func(c net.Conn) bool { return counts[hostOf(c)] == most })
	d.strangers[oldest].Close()
	d.strangers = slices.Delete(d.strangers, oldest, oldest+1)
}

func hostOf(conn net.Conn) string {
	host, _, _ := net.SplitHostPort(conn.RemoteAddr().String())
	return host
}

func (d *door) forget(raw net.Conn) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.strangers = slices.DeleteFunc(d.strangers, func(c net.Conn) bool { return c == raw })
}

func (d *door) admit(raw net.Conn) {
	defer context.AfterFunc(d.open, func() { raw.Close() })()
	conn := tls.Server(raw, d.config)
	answer, err := d.judge(conn)
	d.forget(raw)
	if err != nil {
		raw.Close()
		return
	}
	if err := binary.Write(conn, binary.BigEndian, answer); err != nil || answer.Verdict != accepted || raw.SetDeadline(time.Time{}) != nil {
		if answer.Verdict == accepted {
			d.seats.Release(1)
		}
		raw.Close()
		return
	}
	watchForCuts(raw)
	select {
	case d.proven <- provenConn{conn}:
	case <-d.open.Done():
		raw.Close()
	}
}

// judge reads a client's greeting and returns the answer to it. An accepted client holds a seat.
func (d *door) judge(conn *tls.Conn) (answer greeting, err error) {
	if err := conn.SetDeadline(time.Now().Add(d.id.patience)); err != nil {
		return answer, err
	}
	var hello greeting
	if err := binary.Read(conn, binary.BigEndian, &hello); err != nil {
		return answer, err
	}
	answer.Version = d.id.version
	// A stranger gets no proof, and so nothing to test guesses against.
	if hello.Version != d.id.version {
		answer.Verdict = wrongVersion
	} else if !d.id.proves(hello, conn, clientRole) {
		answer.Verdict = wrongSecret
	} else if answer.Proof, err = d.id.proof(conn, serverRole); err == nil && !d.seats.TryAcquire(1) {
		answer.Verdict = tooBusy
	}
	return answer, err
}
