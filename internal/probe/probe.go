// Package probe defines the header that starts every datagram of a run.
package probe

import (
	"bytes"
	"encoding/binary"
	"errors"

	"github.com/qoslab/qoslab/internal/record"
)

// HeaderSize fits in the payload of a 64-byte Ethernet frame.
const HeaderSize = 16

const (
	magic   = 0xd1
	version = 1
	idleBit = 1 << 47
	seqMask = idleBit - 1
	// prefixSize covers what all measured packets of a run have in common.
	prefixSize = 10
)

// Kind tells what a datagram is for.
type Kind uint8

// Only Measured datagrams have sequence numbers and records.
const (
	Measured Kind = iota
	// Hello tests that a port and a size get through.
	Hello
	// Goodbye ends a run that has no control channel.
	Goodbye
)

// Reasons why a datagram is not a probe.
var (
	ErrShort = errors.New("too short for a probe header")
	ErrStray = errors.New("not a probe header")
)

// Header is sent big-endian and followed by zeros up to the packet's size.
// The class is told by the port.
//
//	0      1                2        10                        16
//	| 0xd1 | version | kind | run id | idle | sequence number |
type Header struct {
	Kind Kind
	Run  record.RunID
	Seq  uint64
	// Idle marks a probe of the idle path, so that a capture can tell it from traffic.
	Idle bool
}

// Put writes the header at the start of payload.
func (h Header) Put(payload []byte) {
	seq := h.Seq & seqMask
	if h.Idle {
		seq |= idleBit
	}
	binary.BigEndian.PutUint64(payload[8:], seq)
	payload[0], payload[1] = magic, version<<4|byte(h.Kind)
	binary.BigEndian.PutUint64(payload[2:], uint64(h.Run))
}

// Parse reads the header at the start of payload.
func Parse(payload []byte) (Header, error) {
	if len(payload) < HeaderSize {
		return Header{}, ErrShort
	}
	kind := Kind(payload[1] & 0x0f)
	if payload[0] != magic || payload[1]>>4 != version || kind > Goodbye {
		return Header{}, ErrStray
	}
	return Header{
		Kind: kind,
		Run:  record.RunID(binary.BigEndian.Uint64(payload[2:])),
		Seq:  binary.BigEndian.Uint64(payload[8:]) & seqMask,
		Idle: binary.BigEndian.Uint64(payload[8:])&idleBit != 0,
	}, nil
}

// FindSeq returns the sequence number of one of run's measured packets inside
// a frame, whatever link and tunnel headers come before it.
func FindSeq(frame []byte, run record.RunID) (uint64, bool) {
	var want [HeaderSize]byte
	Header{Run: run}.Put(want[:])
	at := bytes.Index(frame, want[:prefixSize])
	if at < 0 {
		return 0, false
	}
	header, err := Parse(frame[at:])
	return header.Seq, err == nil
}
