package ntpsync

import (
	"encoding/binary"
	"time"
)

// An NTP header (RFC 5905), by byte:
//
//	 0  leap (2 bits), version (3), mode (3) | stratum | poll | precision
//	 4  root delay
//	 8  root dispersion
//	12  reference id
//	16  reference timestamp
//	24  origin timestamp
//	32  receive timestamp
//	40  transmit timestamp
type header [headerSize]byte

const headerSize = 48

// field is the place of a timestamp in a header.
type field int

const (
	referenceField field = 16
	originField    field = 24
	receiveField   field = 32
	transmitField  field = 40
)

const (
	modeClient = 3
	modeServer = 4
)

func (h *header) version() byte { return h[0] >> 3 & 7 }
func (h *header) mode() byte    { return h[0] & 7 }

func (h *header) get(f field) timestamp    { return timestamp(binary.BigEndian.Uint64(h[f:])) }
func (h *header) set(f field, t timestamp) { binary.BigEndian.PutUint64(h[f:], uint64(t)) }

// timestamp counts seconds since 1900 in 32.32 fixed point, and wraps in 2036.
type timestamp uint64

const secondsFrom1900To1970 = 2_208_988_800

func toTimestamp(unixNs int64) timestamp {
	const second = uint64(time.Second)
	seconds, fraction := uint64(unixNs)/second, uint64(unixNs)%second
	return timestamp((seconds+secondsFrom1900To1970)<<32 | (fraction<<32+second/2)/second)
}

// unixNs reads the timestamp as a time from 1970 to 2106.
func (t timestamp) unixNs() int64 {
	seconds := uint32(t>>32) - secondsFrom1900To1970
	return int64(seconds)*int64(time.Second) + int64((uint64(uint32(t))*uint64(time.Second)+1<<31)>>32)
}

// parseRequest accepts a client's request of version 1 to 4. Extension fields
// are skipped. A request with an authentication code is refused, as the server
// has no key to answer it with.
func parseRequest(datagram []byte) (request header, ok bool) {
	if len(datagram) < headerSize {
		return request, false
	}
	request = header(datagram)
	if request.mode() != modeClient || request.version() < 1 || request.version() > 4 {
		return request, false
	}
	// By RFC 7822, what is too short for a last extension field is an authentication code.
	const shortestField, shortestLastField = 16, 28
	for rest := datagram[headerSize:]; len(rest) > 0; {
		if request.version() != 4 || len(rest) < shortestLastField {
			return request, false
		}
		length := int(binary.BigEndian.Uint16(rest[2:]))
		if length < shortestField || length%4 != 0 || length > len(rest) {
			return request, false
		}
		rest = rest[length:]
	}
	return request, true
}
