package trace

import (
	"encoding/binary"
	"hash/maphash"
	"time"
)

// fingerprintPayload is how much of a payload goes into a fingerprint. Counters
// and timestamps that tell packets apart stand at its start.
const fingerprintPayload = 64

const syn = 0x02

var fingerprintSeed = maphash.MakeSeed()

// Fingerprint digests what forwarding and NAT leave alone in the first depth
// bytes of a packet: its length, protocol and IPv4 identification, TCP's
// numbers, flags and options, and the start of its payload. Two captures give a packet
// the same fingerprint if depth is within both their snap lengths.
func (f *Frame) Fingerprint(depth int) uint64 {
	ip := f.IP[:min(len(f.IP), depth)]
	var scratch [32 + fingerprintPayload]byte
	digest := binary.BigEndian.AppendUint32(scratch[:0], uint32(f.Size))
	digest = append(digest, f.Protocol)
	keep := func(from, to int) { digest = append(digest, ip[min(from, len(ip)):min(to, len(ip))]...) }
	if len(ip) >= 8 && ip[0]>>4 == 4 {
		digest = append(digest, ip[4], ip[5], ip[6]&0x1f, ip[7])
	}
	at, payload := f.transport, f.transport
	switch {
	case f.continued:
	case f.Protocol == TCP:
		keep(at+4, at+12)
		payload = len(ip)
		if at+14 <= len(ip) {
			digest = append(digest, ip[at+13])
			payload = at + 4*int(ip[at+12]>>4)
			// The timestamp option tells a retransmission from its original. Routers edit only a SYN's options.
			if ip[at+13]&syn == 0 {
				payload = min(payload, at+20)
			}
		}
	case f.Protocol == UDP:
		payload += 8
	case f.Protocol == ICMP || f.Protocol == ICMPv6:
		// NAT rewrites an echo's identifier, as it does a port.
		keep(at, at+2)
		payload += 6
	case f.Protocol == SCTP:
		payload += 12
	}
	keep(payload, payload+fingerprintPayload)
	return maphash.Bytes(fingerprintSeed, digest)
}

// Flow digests the addresses and the ports, which NAT changes.
func (f *Frame) Flow() uint64 {
	var digest [36]byte
	copy(digest[:], f.Source[:])
	copy(digest[16:], f.Destination[:])
	binary.BigEndian.PutUint16(digest[32:], f.SourcePort)
	binary.BigEndian.PutUint16(digest[34:], f.DestinationPort)
	return maphash.Bytes(fingerprintSeed, digest[:])
}

// Repeats finds the packets that one capture saw on more than one interface:
// tcpdump -i any on a router shows each packet coming in and going out.
type Repeats struct {
	// Count is the number of repeats so far, and Forwarded of those that came in and went out.
	Count, Forwarded int64
	// recent and older hold the sightings, and are turned over to bound memory.
	recent, older map[uint64]sighting
	several       bool
}

type place struct {
	direction Direction
	port      uint32
}

type sighting struct {
	place
	flow uint64
	time int64
}

const (
	repeatMemory = 1 << 14
	repeatWithin = int64(5 * time.Second)
)

// Seen reports whether the frame repeats a recent one from another place.
func (r *Repeats) Seen(frame *Frame) bool {
	here := sighting{place{frame.Direction, frame.Interface}, 0, frame.Time}
	// Until a second interface shows, a plain capture is spared the work.
	if r.several = r.several || frame.Direction != Undirected || frame.Interface != 0; !r.several {
		return false
	}
	if len(r.recent) >= repeatMemory || r.recent == nil {
		if r.recent, r.older = r.older, r.recent; r.recent == nil {
			r.recent = make(map[uint64]sighting)
		}
		clear(r.recent)
	}
	key := frame.Fingerprint(len(frame.IP))
	here.flow = frame.Flow()
	before, ok := r.recent[key]
	if !ok {
		before, ok = r.older[key]
	}
	// Only on its way out can NAT have given a packet other addresses.
	forwarded := before.direction == Incoming && here.direction == Outgoing
	if ok && before.place != here.place && here.time-before.time < repeatWithin && (before.flow == here.flow || forwarded) {
		if r.Count++; forwarded {
			r.Forwarded++
		}
		return true
	}
	r.recent[key] = here
	return false
}
