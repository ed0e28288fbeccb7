// Package trace reads real traffic as a stream of times and sizes: packet
// captures, tables of text and web access logs, plain or gzipped. The format
// is told from the content, never from the name, and memory stays flat.
package trace

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/qoslab/qoslab/internal/present"
)

// Format names a kind of trace file.
type Format string

// The formats.
const (
	Pcap   Format = "pcap"
	Pcapng Format = "pcapng"
	Table  Format = "text"
	WebLog Format = "weblog"
)

// Field is a set of the facts that a file may give besides times and sizes.
type Field uint8

// The fields.
const (
	FieldProtocol Field = 1 << iota
	FieldPort
	FieldDSCP
	FieldAddress
	FieldClass
	FieldSession

	headerFields = FieldProtocol | FieldPort | FieldDSCP | FieldAddress
)

// The IP protocol numbers that have a name in filters and classes.
const (
	ICMP   = 1
	TCP    = 6
	UDP    = 17
	GRE    = 47
	ESP    = 50
	ICMPv6 = 58
	SCTP   = 132
)

var protocolNames = map[uint8]string{
	ICMP: "icmp", TCP: "tcp", UDP: "udp", GRE: "gre", ESP: "esp", ICMPv6: "icmp6", SCTP: "sctp",
}

// Packet is one packet of a trace. Fields that the file lacks are zero.
type Packet struct {
	// Time is in nanoseconds. A Reader counts it from the file's first packet.
	Time int64
	// Size is the IP length in a capture, and the number as written in a table.
	Size    int32
	Session uint32
	// Class is the text of a table's class column.
	Class string
	// Source and Destination hold IPv4 addresses in their IPv6-mapped form.
	Source, Destination         [16]byte
	SourcePort, DestinationPort uint16
	Protocol, DSCP              uint8
}

// Address returns a Packet's Source or Destination as an address.
func Address(raw [16]byte) netip.Addr { return netip.AddrFrom16(raw).Unmap() }

// Options select packets and settle what a file leaves in doubt.
type Options struct {
	// Filter is an expression for ParseFilter. Empty is every packet.
	Filter string
	// TimeUnit is "s", "ms", "us" or "ns", and Times is "absolute" or "gaps".
	// Columns names a table's time and size columns, by heading or from 1, as
	// in "2,3". Empty values are detected.
	TimeUnit, Times, Columns string
	// TrainGap is the time between the packets of one response of a web log.
	TrainGap time.Duration
}

// Totals describe the part of a file that has been read.
type Totals struct {
	// Packets counts the timed packets before the filter, and Span is the time
	// from the first of them to the last.
	Packets int64
	Span    time.Duration
	// Untimed packets pass the filter but have no timestamp, so Read leaves them out.
	Untimed, UntimedBytes int64
	// Requests are a web log's lines, and Responses those that became trains.
	Requests, Responses, ResponseBytes int64
}

// decoder yields one format's packets in the order of the file.
type decoder interface {
	// next fills in a zeroed packet, with its time on the file's own clock. It
	// returns io.EOF at the end.
	next(*Packet) error
	// position names the line or the packet that next read last.
	position() string
	fields() Field
	warnings() []string
}

// noTime is the Time of a packet that has no timestamp.
const noTime = -1 << 63

// tally appends a sentence about count things, if there are any.
func tally(sentences []string, count int64, one, many string) []string {
	switch count {
	case 0:
		return sentences
	case 1:
		return append(sentences, "1 "+one)
	}
	return append(sentences, present.Count(count)+" "+many)
}

// quote shows a piece of a file in a message, cut short if it is long.
func quote(text string) string {
	const longest = 48
	if len(text) > longest {
		return fmt.Sprintf("%q...", text[:longest])
	}
	return fmt.Sprintf("%q", text)
}
