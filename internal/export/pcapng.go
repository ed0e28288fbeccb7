package export

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"net"
	"slices"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/internal/version"
)

// The records hold no addresses, so frames get those set aside for documentation.
var (
	senderIPv4, sinkIPv4 = net.ParseIP("192.0.2.1"), net.ParseIP("198.51.100.1")
	senderIPv6, sinkIPv6 = net.ParseIP("2001:db8:1::1"), net.ParseIP("2001:db8:2::1")
)

// firstSourcePort is one that tcpdump does not take for another protocol's.
const firstSourcePort = 49200

// datagram is what a frame is rebuilt from.
type datagram struct {
	time       int64
	header     probe.Header
	size, port uint16
	sender     uint8
	dscp       uint8
	ipv6       bool
	comment    string
}

// frameWriter writes the IP, UDP and probe headers of each packet, with its
// full length, as a capture with a short snap length would.
type frameWriter struct {
	out    *pcapgo.NgWriter
	buffer gopacket.SerializeBuffer
}

func newFrameWriter(out io.Writer, place, about string) (frameWriter, error) {
	writer, err := pcapgo.NewNgWriterInterface(out,
		pcapgo.NgInterface{Name: place, LinkType: layers.LinkTypeRaw, TimestampResolution: 9},
		pcapgo.NgWriterOptions{SectionInfo: pcapgo.NgSectionInfo{Application: "qoslab " + version.String(), Comment: about}})
	return frameWriter{writer, gopacket.NewSerializeBuffer()}, err
}

func (w frameWriter) writeFrame(d *datagram) error {
	const ipv4Header, ipv6Header = 20, 40
	var payload [probe.HeaderSize]byte
	d.header.Put(payload[:])
	udp := &layers.UDP{SrcPort: firstSourcePort + layers.UDPPort(d.sender), DstPort: layers.UDPPort(d.port), Length: d.size - ipv4Header}
	var ip gopacket.SerializableLayer = &layers.IPv4{
		Version: 4, IHL: ipv4Header / 4, TOS: d.dscp << 2, Length: d.size, Id: uint16(d.header.Seq), Flags: layers.IPv4DontFragment,
		TTL: 64, Protocol: layers.IPProtocolUDP, SrcIP: senderIPv4, DstIP: sinkIPv4,
	}
	if d.ipv6 {
		udp.Length = d.size - ipv6Header
		ip = &layers.IPv6{
			Version: 6, TrafficClass: d.dscp << 2, Length: udp.Length, NextHeader: layers.IPProtocolUDP,
			HopLimit: 64, SrcIP: senderIPv6, DstIP: sinkIPv6,
		}
	}
	// UDP goes without a checksum, as the rest of the payload is not there to sum.
	if err := gopacket.SerializeLayers(w.buffer, gopacket.SerializeOptions{}, udp, gopacket.Payload(payload[:])); err != nil {
		return err
	}
	if err := ip.SerializeTo(w.buffer, gopacket.SerializeOptions{ComputeChecksums: true}); err != nil {
		return err
	}
	frame := w.buffer.Bytes()
	frame = frame[:min(len(frame), int(d.size))]
	return w.out.WritePacketWithOptions(gopacket.CaptureInfo{Timestamp: time.Unix(0, d.time), CaptureLength: len(frame), Length: int(d.size)},
		frame, pcapgo.NgPacketOptions{Comments: []string{d.comment}})
}

type scheduleCapture struct {
	frameWriter
	classes []configs.Class
	seq     uint64
}

func newScheduleCapture(out io.Writer, s *configs.Scenario) (*scheduleCapture, error) {
	frames, err := newFrameWriter(out, "schedule", "The schedule of the scenario "+s.Name+". These packets were not sent.")
	return &scheduleCapture{frameWriter: frames, classes: s.Classes}, err
}

func (c *scheduleCapture) write(packets []gen.Packet) error {
	for _, p := range packets {
		class := &c.classes[p.Class]
		err := c.writeFrame(&datagram{
			time: int64(p.Time), header: probe.Header{Seq: c.seq}, size: p.Size, port: class.Port, dscp: class.DSCP, comment: "class=" + class.Name,
		})
		if c.seq++; err != nil {
			return err
		}
	}
	return nil
}

func (c *scheduleCapture) finish() error { return c.out.Flush() }

type runCapture struct {
	frameWriter
	run    *timeline.Timeline
	atSink bool
	// pending frames wait for those that may yet come before them.
	pending []datagram
	sorted  int
}

func newRunCapture(out io.Writer, t *timeline.Timeline, atSink bool) (*runCapture, error) {
	place := "sender"
	if atSink {
		place = "sink"
	}
	frames, err := newFrameWriter(out, place, "Rebuilt from the records of a run of "+t.Scenario.Name+". The addresses are stand-ins.")
	return &runCapture{frameWriter: frames, run: t, atSink: atSink}, err
}

func (c *runCapture) write(packets []timeline.Packet) error {
	// leeway covers stamps that are out of order, and delays that a clock's error makes negative.
	const leeway = 100 * time.Millisecond
	for i := range packets {
		if p := &packets[i]; !c.atSink || p.Fate == timeline.Delivered {
			c.pending = append(c.pending, c.datagram(p))
		}
	}
	if len(c.pending) < 2*c.sorted || len(packets) == 0 {
		return nil
	}
	return c.writeBefore(c.run.Start + int64(packets[len(packets)-1].Sent-leeway))
}

func (c *runCapture) datagram(p *timeline.Packet) datagram {
	class, manifest := &c.run.Scenario.Classes[p.Class], &c.run.Runs[p.Run].Dir.Manifest
	d := datagram{
		time: c.run.Start + int64(p.Sent), header: probe.Header{Run: manifest.ID, Seq: p.Seq}, size: p.Size, port: class.Port,
		sender: p.Run, dscp: class.DSCP, ipv6: manifest.IPv6, comment: "fate=" + fateNames[p.Fate],
	}
	if p.Timed() {
		d.comment += fmt.Sprintf(" wait_s=%.9f", p.Wait.Seconds())
	}
	d.comment += " class=" + class.Name
	if c.atSink {
		if d.time = c.run.Start + int64(p.Arrived); !c.run.Runs[p.Run].Received.Host.NoDSCP {
			d.dscp = p.DSCP
		}
	}
	return d
}

func (c *runCapture) writeBefore(end int64) error {
	slices.SortStableFunc(c.pending, func(a, b datagram) int { return cmp.Compare(a.time, b.time) })
	written := 0
	for ; written < len(c.pending) && c.pending[written].time < end; written++ {
		if err := c.writeFrame(&c.pending[written]); err != nil {
			return err
		}
	}
	c.pending = slices.Delete(c.pending, 0, written)
	c.sorted = len(c.pending)
	return nil
}

func (c *runCapture) finish() error {
	if err := c.writeBefore(math.MaxInt64); err != nil {
		return err
	}
	return c.out.Flush()
}
