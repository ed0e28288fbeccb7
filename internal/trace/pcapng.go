package trace

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/gopacket/gopacket/pcapgo"
)

// The pcapng blocks that matter here.
const (
	sectionBlock    = 0x0a0d0d0a
	interfaceBlock  = 1
	oldPacketBlock  = 2
	simpleBlock     = 3
	statisticsBlock = 5
	packetBlock     = 6
)

// shortestBlock is the length of each kind of block without data or options.
var shortestBlock = [...]uint32{interfaceBlock: 20, oldPacketBlock: 32, simpleBlock: 16, statisticsBlock: 24, packetBlock: 32}

const maxInterfaces = 4096

// blockGuard stands between a pcapng file and gopacket, which trusts the
// lengths in a block. It passes on one whole, checked block at a time, and
// drops the kinds that gopacket would pile up in memory.
type blockGuard struct {
	in    *bufio.Reader
	order binary.ByteOrder
	block []byte
	// unread is the end of block that has not been passed on.
	unread     []byte
	kind       uint32
	interfaces int
}

func (g *blockGuard) Read(out []byte) (int, error) {
	for len(g.unread) == 0 {
		if err := g.readBlock(); err != nil {
			return 0, err
		}
	}
	n := copy(out, g.unread)
	g.unread = g.unread[n:]
	return n, nil
}

func (g *blockGuard) readBlock() error {
	head, err := g.in.Peek(12)
	if err != nil {
		if len(head) > 0 && errors.Is(err, io.EOF) {
			return errCut
		}
		return cutIfUnexpected(err)
	}
	if binary.BigEndian.Uint32(head) == sectionBlock {
		g.order, g.interfaces = binary.LittleEndian, 0
		if head[8] == 0x1a {
			g.order = binary.BigEndian
		}
	}
	g.kind = g.order.Uint32(head)
	length := g.order.Uint32(head[4:])
	known := g.kind == sectionBlock || g.kind < uint32(len(shortestBlock)) && shortestBlock[g.kind] > 0
	switch {
	case length > maxFrame && (known || length > 64*maxFrame):
		return absurdLength(int64(length))
	case length < 12 || length%4 != 0 || g.kind == sectionBlock && length < 28 ||
		known && g.kind != sectionBlock && length < shortestBlock[g.kind]:
		return fmt.Errorf("a block claims a length of %d bytes, so the file is damaged", length)
	case !known:
		if _, err := g.in.Discard(int(length)); err != nil {
			return errCut
		}
		return nil
	}
	g.block = slices.Grow(g.block[:0], int(length))[:length]
	if _, err := io.ReadFull(g.in, g.block); err != nil {
		return cutIfUnexpected(err)
	}
	return g.check()
}

// errCut is not io.ErrUnexpectedEOF, which gopacket takes for a clean end when it falls between blocks.
var errCut = fmt.Errorf("cut off: %w", io.ErrUnexpectedEOF)

func cutIfUnexpected(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errCut
	}
	return err
}

func (g *blockGuard) check() error {
	length := uint32(len(g.block))
	if g.order.Uint32(g.block[length-4:]) != length {
		return errors.New("a block's two lengths differ, so the file is damaged")
	}
	g.unread = g.block
	switch g.kind {
	case interfaceBlock:
		if g.interfaces++; g.interfaces > maxInterfaces {
			return fmt.Errorf("the file has more than %d interfaces", maxInterfaces)
		}
	case packetBlock, oldPacketBlock:
		if captured := g.order.Uint32(g.block[20:]); captured > length-shortestBlock[packetBlock] {
			return fmt.Errorf("a packet claims %d bytes in a block of %d, so the file is damaged", captured, length)
		}
	case simpleBlock:
		if wire := g.order.Uint32(g.block[8:]); wire > maxFrame {
			return absurdLength(int64(wire))
		}
	}
	return nil
}

// pcapngFile reads the frames of all sections and link types.
type pcapngFile struct {
	guard  *blockGuard
	reader *pcapgo.NgReader
	// missed holds each interface's latest count of dropped packets.
	missed map[int]uint64
}

func newPcapngFile(in *bufio.Reader) (*pcapngFile, error) {
	f := &pcapngFile{guard: &blockGuard{in: in}, missed: map[int]uint64{}}
	var err error
	f.reader, err = pcapgo.NewNgReader(f.guard, pcapgo.NgReaderOptions{
		WantMixedLinkType: true,
		StatisticsCallback: func(port int, statistics pcapgo.NgInterfaceStatistics) {
			if statistics.PacketsDropped <= math.MaxUint32 { // the highest value means unknown
				f.missed[port] = statistics.PacketsDropped
			}
		},
	})
	return f, err
}

func (f *pcapngFile) dropped() (sum int64) {
	for _, count := range f.missed {
		sum += int64(count)
	}
	return sum
}

func (f *pcapngFile) read(frame *rawFrame) error {
	data, info, err := f.reader.ZeroCopyReadPacketData()
	if err != nil {
		return err
	}
	port, err := f.reader.Interface(info.InterfaceIndex)
	if err != nil {
		return err
	}
	*frame = rawFrame{data: data, time: noTime, wireLength: info.Length, link: port.LinkType, port: info.InterfaceIndex}
	if f.guard.kind != packetBlock && f.guard.kind != oldPacketBlock {
		return nil
	}
	ticks := uint64(f.guard.order.Uint32(f.guard.block[12:]))<<32 | uint64(f.guard.order.Uint32(f.guard.block[16:]))
	frame.time, err = ticksToTime(ticks, port.TimestampResolution, int64(port.TimestampOffset))
	return err
}

// ticksToTime converts exactly. gopacket rounds the length of a tick to whole
// nanoseconds, which puts a 2^-20 s clock out by 0.07% within each second.
func ticksToTime(ticks uint64, resolution pcapgo.NgResolution, offset int64) (int64, error) {
	perSecond := uint64(1) << resolution.Exponent()
	if !resolution.Binary() {
		if resolution.Exponent() > 19 {
			return 0, fmt.Errorf("a time resolution of 1e-%d s is out of range", resolution.Exponent())
		}
		perSecond = uint64(math.Pow10(int(resolution.Exponent())))
	}
	const latest = 4.5e9 // seconds: the year 2112, and half of what an int64 holds
	seconds := ticks / perSecond
	if seconds > latest || offset > latest || offset < -latest {
		return 0, errors.New("the timestamp is after the year 2112, so the file is damaged")
	}
	high, low := bits.Mul64(ticks%perSecond, 1e9)
	nanoseconds, _ := bits.Div64(high, low, perSecond)
	return (int64(seconds)+offset)*1e9 + int64(nanoseconds), nil
}
