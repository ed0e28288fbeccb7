package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/qoslab/qoslab/internal/present"
)

// maxFrame is the most bytes that a capture may claim for a packet or a block.
// Linux's largest offloaded packets have half of it.
const maxFrame = 1 << 20

// rawFrame is a frame as the file has it. data is valid until the next read.
type rawFrame struct {
	data       []byte
	time       int64
	wireLength int
	link       layers.LinkType
	// port tells a pcapng file's interfaces apart.
	port int
}

// Capture reads the IP packets of a pcap or pcapng file, in the file's order.
type Capture struct {
	name string
	file io.Closer
	read func(*rawFrame) error
	raw  rawFrame

	frames, notIP, tooShort, foreign, untimed int64
	foreignLink                               layers.LinkType
	cut                                       bool
	// dropped returns the packets that the capturing host says it missed.
	dropped func() int64
}

// OpenCapture opens a pcap or pcapng file. Errors name the file.
func OpenCapture(path string) (*Capture, error) {
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	var capture *Capture
	in, format, err := unpack(file)
	if err == nil {
		capture, err = newCapture(in, format)
	}
	if err != nil {
		file.Close()
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	capture.name, capture.file = path, file
	return capture, nil
}

func newCapture(in *bufio.Reader, format Format) (*Capture, error) {
	c := &Capture{dropped: func() int64 { return 0 }}
	var err error
	switch format {
	case Pcap:
		c.read, err = readPcap(in)
	case Pcapng:
		var file *pcapngFile
		if file, err = newPcapngFile(in); err == nil {
			c.read, c.dropped = file.read, file.dropped
		}
	default:
		return nil, errors.New("this is not a pcap or pcapng capture")
	}
	if errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, io.EOF) {
		err = errors.New("the capture is cut off inside its file header")
	}
	return c, err
}

func readPcap(in io.Reader) (func(*rawFrame) error, error) {
	file, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, err
	}
	// The library believes any length up to the snap length that the file claims.
	file.SetSnaplen(maxFrame)
	return func(frame *rawFrame) error {
		data, info, err := file.ZeroCopyReadPacketData()
		if info.CaptureLength > maxFrame {
			return absurdLength(int64(info.CaptureLength))
		}
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			err = io.ErrUnexpectedEOF
		}
		*frame = rawFrame{data: data, time: info.Timestamp.UnixNano(), wireLength: info.Length, link: file.LinkType()}
		return err
	}, nil
}

func absurdLength(length int64) error {
	return fmt.Errorf("the file claims a length of %s bytes, so it is damaged (the limit is %s)",
		present.Count(length), present.Bytes(maxFrame))
}

// Next reads the next IP packet that has a timestamp, or returns io.EOF.
func (c *Capture) Next(frame *Frame) error {
	for {
		err := c.nextFrame(frame)
		if err != nil && !errors.Is(err, io.EOF) {
			return fmt.Errorf("%s: %s: %w", c.name, c.position(), err)
		}
		if err != nil || frame.Time != noTime {
			return err
		}
		c.untimed++
	}
}

func (c *Capture) nextFrame(frame *Frame) error {
	for !c.cut {
		c.frames++
		if err := c.read(&c.raw); errors.Is(err, io.ErrUnexpectedEOF) {
			c.cut = true
			break
		} else if err != nil {
			return err
		}
		switch frame.decode(&c.raw) {
		case decoded:
			return nil
		case notIP:
			c.notIP++
		case tooShort:
			c.tooShort++
		case foreignLink:
			c.foreign++
			c.foreignLink = c.raw.link
		}
	}
	return io.EOF
}

func (c *Capture) position() string { return fmt.Sprintf("packet %d", c.frames) }

func (c *Capture) warnings() []string {
	var sentences []string
	if c.cut {
		sentences = append(sentences, fmt.Sprintf("the capture is cut off inside packet %d; those before it are used", c.frames))
	}
	sentences = tally(sentences, c.notIP, "frame is not IP and is left out", "frames are not IP and are left out")
	sentences = tally(sentences, c.tooShort,
		"frame is cut off before its IP length and is left out", "frames are cut off before their IP length and are left out")
	link := fmt.Sprintf("link type %d, which qoslab cannot read", uint16(c.foreignLink))
	sentences = tally(sentences, c.foreign, "frame is left out for its "+link, "frames are left out for their "+link)
	sentences = tally(sentences, c.untimed,
		"packet has no timestamp and is left out", "packets have no timestamp and are left out")
	return tally(sentences, c.dropped(),
		"packet was missed by the capturing host", "packets were missed by the capturing host")
}

// Warnings returns a sentence on each thing left out so far.
func (c *Capture) Warnings() []string { return prefixed(c.name, c.warnings()) }

// Close releases the file.
func (c *Capture) Close() { c.file.Close() }

// captureDecoder yields each packet of a capture once, though the capture may
// have seen it on several interfaces.
type captureDecoder struct {
	*Capture
	frame   Frame
	repeats Repeats
}

func (d *captureDecoder) fields() Field { return headerFields }

func (d *captureDecoder) next(packet *Packet) error {
	for {
		if err := d.nextFrame(&d.frame); err != nil {
			return err
		}
		if !d.repeats.Seen(&d.frame) {
			*packet = d.frame.Packet
			return nil
		}
	}
}

func (d *captureDecoder) warnings() []string {
	return tally(d.Capture.warnings(), d.repeats.Count,
		"packet was seen again on another interface and counts once",
		"packets were seen again on another interface and count once")
}
