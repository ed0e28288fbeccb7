// Package tracetest builds packets and capture files for tests, with
// gopacket's encoders, which share no code with qoslab's decoder.
package tracetest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Epoch is the time zero of the captures built here.
var Epoch = time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC)

// Packet describes an IP packet. The zero value is a small UDP packet over IPv4.
type Packet struct {
	Time time.Duration
	// Size is the IP length, and Number goes into the payload.
	Size   int
	Number uint64
	// Source and Destination are IPv4 or IPv6 addresses.
	Source, Destination string
	SourcePort, Port    uint16
	DSCP, TTL           uint8
	ID                  uint16
	TCP                 bool
	// Outgoing and Interface show in cooked captures, and VLANs on Ethernet.
	Outgoing  bool
	Interface uint32
	VLANs     int
}

// Frame encodes the packet for a link type.
func (p Packet) Frame(link layers.LinkType) []byte {
	ip, etherType := p.encode()
	var header []byte
	packetType := byte(0)
	if p.Outgoing {
		packetType = byte(layers.LinuxSLLPacketTypeOutgoing)
	}
	switch link {
	case layers.LinkTypeEthernet:
		header = make([]byte, 12)
		for range p.VLANs {
			header = append(header, 0x81, 0, 0, 7)
		}
		header = binary.BigEndian.AppendUint16(header, etherType)
		ip = append(ip, make([]byte, max(0, 46-len(ip)))...)
	case layers.LinkTypeLinuxSLL:
		header = binary.BigEndian.AppendUint16([]byte{1: packetType, 13: 0}, etherType)
	case layers.LinkTypeLinuxSLL2:
		header = []byte{10: packetType, 19: 0}
		binary.BigEndian.PutUint16(header, etherType)
		binary.BigEndian.PutUint32(header[4:], p.Interface)
	case layers.LinkTypeNull:
		header = []byte{2, 0, 0, 0}
	}
	return append(header, ip...)
}

func (p Packet) encode() (ip []byte, etherType uint16) {
	source, destination := net.ParseIP(cmp.Or(p.Source, "192.0.2.1")), net.ParseIP(cmp.Or(p.Destination, "192.0.2.2"))
	from, to := cmp.Or(p.SourcePort, 40000), cmp.Or(p.Port, 5000)
	var transport interface {
		gopacket.SerializableLayer
		SetNetworkLayerForChecksum(gopacket.NetworkLayer) error
	} = &layers.UDP{SrcPort: layers.UDPPort(from), DstPort: layers.UDPPort(to)}
	protocol, headers := layers.IPProtocolUDP, 28
	if p.TCP {
		transport = &layers.TCP{SrcPort: layers.TCPPort(from), DstPort: layers.TCPPort(to), Seq: uint32(p.Number), ACK: true}
		protocol, headers = layers.IPProtocolTCP, 40
	}
	var network interface {
		gopacket.SerializableLayer
		gopacket.NetworkLayer
	} = &layers.IPv4{Version: 4, TOS: p.DSCP << 2, Id: p.ID, TTL: cmp.Or(p.TTL, 64), Protocol: protocol, SrcIP: source, DstIP: destination}
	etherType = uint16(layers.EthernetTypeIPv4)
	if source.To4() == nil {
		network = &layers.IPv6{Version: 6, TrafficClass: p.DSCP << 2, HopLimit: cmp.Or(p.TTL, 64), NextHeader: protocol, SrcIP: source, DstIP: destination}
		etherType, headers = uint16(layers.EthernetTypeIPv6), headers+20
	}
	payload := make([]byte, cmp.Or(p.Size, 100)-headers)
	copy(payload, binary.LittleEndian.AppendUint64(nil, p.Number))
	out := gopacket.NewSerializeBuffer()
	must(transport.SetNetworkLayerForChecksum(network))
	must(gopacket.SerializeLayers(out, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true},
		network, transport, gopacket.Payload(payload)))
	return out.Bytes(), etherType
}

// File describes a capture file. The zero value is a whole nanosecond pcap of Ethernet.
type File struct {
	Link layers.LinkType
	// Snap is the snap length.
	Snap         int
	Microseconds bool
	Pcapng       bool
}

// Bytes encodes the packets as a capture file.
func (f File) Bytes(packets ...Packet) []byte {
	link, snap := cmp.Or(f.Link, layers.LinkTypeEthernet), cmp.Or(f.Snap, 262144)
	var out bytes.Buffer
	var write func(gopacket.CaptureInfo, []byte) error
	flush := func() error { return nil }
	if f.Pcapng {
		writer, err := pcapgo.NewNgWriter(&out, link)
		must(err)
		write, flush = writer.WritePacket, writer.Flush
	} else {
		writer := pcapgo.NewWriterNanos(&out)
		if f.Microseconds {
			writer = pcapgo.NewWriter(&out)
		}
		must(writer.WriteFileHeader(uint32(snap), link))
		write = writer.WritePacket
	}
	for _, packet := range packets {
		frame := packet.Frame(link)
		kept := frame[:min(len(frame), snap)]
		must(write(gopacket.CaptureInfo{Timestamp: Epoch.Add(packet.Time), CaptureLength: len(kept), Length: len(frame)}, kept))
	}
	must(flush())
	return out.Bytes()
}

// Write saves content in a temporary file and returns its path.
func Write[Content string | []byte](tb testing.TB, content Content) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "trace")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		tb.Fatal(err)
	}
	return path
}

// Outside returns the path of a public data set kept beside the repository,
// for a package two levels below its root, or skips the test.
func Outside(tb testing.TB, name string) string {
	tb.Helper()
	// Tests run in their package's directory, which is one or two below the repository's.
	for _, beside := range []string{"../..", "../../.."} {
		path := filepath.Join(beside, "shared", "data", name)
		if _, err := os.Stat(path); err == nil {
			absolute, err := filepath.Abs(path)
			must(err)
			return absolute
		}
	}
	tb.Skipf("the data set %s is not here", name)
	return ""
}

func must(err error) {
	if err != nil {
		panic(err)
	}
}
