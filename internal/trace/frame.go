package trace

import (
	"encoding/binary"

	"github.com/gopacket/gopacket/layers"
)

// Direction tells which way a frame crossed the capturing host's interface.
// Only Linux's cooked captures, those of tcpdump -i any, record it.
type Direction uint8

// The directions.
const (
	Undirected Direction = iota
	Incoming
	Outgoing
)

// Frame is a captured IP packet. Its Time is on the capture's own clock.
type Frame struct {
	Packet
	Direction Direction
	// Interface tells apart the interfaces of one capture.
	Interface uint32
	// IP is the captured part of the packet, valid until the next read.
	IP []byte
	// transport is where the header after the IP headers starts. It may lie beyond IP.
	transport int
	// continued marks a fragment after the first, which has no such header.
	continued bool
}

type outcome int

const (
	decoded outcome = iota
	notIP
	tooShort
	foreignLink
)

// Link types that gopacket has no name for: raw IP as the BSDs number it.
const linkRawBSD, linkRawOpenBSD layers.LinkType = 12, 14

// decode reads the headers itself, because gopacket's layers refuse a header
// that the snap length has cut, though the length and the ports are there.
func (f *Frame) decode(raw *rawFrame) outcome {
	*f = Frame{Packet: Packet{Time: raw.time}, Interface: uint32(raw.port)}
	start, result := f.skipLink(raw.link, raw.data)
	if result != decoded {
		return result
	}
	if start >= len(raw.data) {
		return tooShort
	}
	f.IP = raw.data[start:]
	switch version := f.IP[0] >> 4; {
	case version != 4 && version != 6:
		return notIP
	case version == 4 && len(f.IP) >= 4:
		f.decodeIPv4()
	case version == 6 && len(f.IP) >= 6:
		f.decodeIPv6()
	default:
		return tooShort
	}
	// Segmentation offload leaves the length at zero.
	if f.Size == 0 {
		f.Size = int32(min(max(raw.wireLength-start, len(f.IP)), maxSize))
	}
	f.IP = f.IP[:min(len(f.IP), int(f.Size))] // without Ethernet's padding
	if hasPorts(f.Protocol) && !f.continued && f.transport+4 <= len(f.IP) {
		f.SourcePort = binary.BigEndian.Uint16(f.IP[f.transport:])
		f.DestinationPort = binary.BigEndian.Uint16(f.IP[f.transport+2:])
	}
	return decoded
}

// HopLimit returns the TTL or the hop limit, or zero if it was not captured.
func (f *Frame) HopLimit() uint8 {
	if len(f.IP) <= 8 {
		return 0
	} else if f.IP[0]>>4 == 4 {
		return f.IP[8]
	}
	return f.IP[7]
}

// UDPPayload returns what was captured of a datagram's payload.
func (f *Frame) UDPPayload() []byte {
	if f.Protocol != UDP || f.continued {
		return nil
	}
	return f.IP[min(f.transport+8, len(f.IP)):]
}

func hasPorts(protocol uint8) bool { return protocol == UDP || protocol == TCP || protocol == SCTP }

// skipLink returns where the IP header starts.
func (f *Frame) skipLink(link layers.LinkType, data []byte) (int, outcome) {
	direction := func(packetType byte) Direction {
		if layers.LinuxSLLPacketType(packetType) == layers.LinuxSLLPacketTypeOutgoing {
			return Outgoing
		}
		return Incoming
	}
	switch link {
	case layers.LinkTypeEthernet:
		return skipTags(data, 12, 14)
	case layers.LinkTypeRaw, layers.LinkTypeIPv4, layers.LinkTypeIPv6, linkRawBSD, linkRawOpenBSD:
		return 0, decoded
	case layers.LinkTypeNull, layers.LinkTypeLoop:
		return 4, decoded
	case layers.LinkTypeC_HDLC:
		return skipTags(data, 2, 4)
	case layers.LinkTypeLinuxSLL:
		if len(data) >= 2 {
			f.Direction = direction(data[1])
		}
		return skipTags(data, 14, 16)
	case layers.LinkTypeLinuxSLL2:
		if len(data) > 10 {
			f.Interface, f.Direction = binary.BigEndian.Uint32(data[4:]), direction(data[10])
		}
		return skipTags(data, 0, 20)
	}
	return 0, foreignLink
}

// skipTags follows the EtherType at typeAt through any VLAN tags, MPLS labels and PPPoE.
func skipTags(data []byte, typeAt, start int) (int, outcome) {
	const oldQinQ, pppIPv4, pppIPv6 = 0x9100, 0x21, 0x57
	for start < len(data) {
		switch layers.EthernetType(binary.BigEndian.Uint16(data[typeAt:])) {
		case layers.EthernetTypeIPv4, layers.EthernetTypeIPv6:
			return start, decoded
		case layers.EthernetTypeDot1Q, layers.EthernetTypeQinQ, oldQinQ:
			typeAt, start = start+2, start+4
		case layers.EthernetTypeMPLSUnicast:
			for start+4 < len(data) && data[start+2]&1 == 0 {
				start += 4
			}
			return start + 4, decoded
		case layers.EthernetTypePPPoESession:
			if start+8 <= len(data) && (data[start+6] != 0 || data[start+7] != pppIPv4 && data[start+7] != pppIPv6) {
				return 0, notIP
			}
			return start + 8, decoded
		default:
			return 0, notIP
		}
	}
	return 0, tooShort
}

func (f *Frame) decodeIPv4() {
	ip := f.IP
	f.DSCP, f.Size, f.transport = ip[1]>>2, int32(binary.BigEndian.Uint16(ip[2:])), max(20, 4*int(ip[0]&0x0f))
	if len(ip) >= 10 {
		f.Protocol, f.continued = ip[9], binary.BigEndian.Uint16(ip[6:])&0x1fff != 0
	}
	if len(ip) >= 20 {
		f.Source = [16]byte{10: 0xff, 0xff, ip[12], ip[13], ip[14], ip[15]}
		f.Destination = [16]byte{10: 0xff, 0xff, ip[16], ip[17], ip[18], ip[19]}
	}
}

func (f *Frame) decodeIPv6() {
	const header = 40
	ip := f.IP
	f.DSCP, f.transport = uint8(binary.BigEndian.Uint16(ip)>>6)&0x3f, header
	if payload := binary.BigEndian.Uint16(ip[4:]); payload > 0 {
		f.Size = header + int32(payload)
	}
	if len(ip) > 6 {
		f.Protocol = ip[6]
	}
	if len(ip) >= header {
		f.Source, f.Destination = [16]byte(ip[8:]), [16]byte(ip[24:])
	}
	for !f.continued && f.transport+8 <= len(ip) {
		extension := ip[f.transport:]
		switch layers.IPProtocol(f.Protocol) {
		case layers.IPProtocolIPv6HopByHop, layers.IPProtocolIPv6Routing, layers.IPProtocolIPv6Destination:
			f.transport += 8 + 8*int(extension[1])
		case layers.IPProtocolIPv6Fragment:
			f.transport += 8
			f.continued = binary.BigEndian.Uint16(extension[2:])>>3 != 0
		default:
			return
		}
		f.Protocol = extension[0]
	}
}
