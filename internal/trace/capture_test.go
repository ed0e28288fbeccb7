package trace

import (
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

var threePackets = []tracetest.Packet{
	{Size: 30, Port: 5060, DSCP: 46, ID: 1},
	{Time: 250 * time.Millisecond, Size: 1500, Port: 443, TCP: true, VLANs: 2, ID: 2},
	{Time: 1500 * time.Millisecond, Size: 200, Port: 53, DSCP: 10, Source: "2001:db8::1", Destination: "2001:db8::2"},
}

func TestCaptureFormats(t *testing.T) {
	for _, file := range []tracetest.File{
		{}, {Microseconds: true}, {Pcapng: true}, {Snap: 58}, {Snap: 58, Pcapng: true},
		{Link: layers.LinkTypeRaw}, {Link: layers.LinkTypeLinuxSLL}, {Link: layers.LinkTypeLinuxSLL2},
	} {
		content := file.Bytes(threePackets...)
		for _, content := range [][]byte{content, gzipped(content)} {
			got := mustRead(t, content, Options{})
			if got.String() != "0s:30 250ms:1500 1.5s:200" || got.warnings != "" {
				t.Fatalf("%+v: %v, %q", file, got, got.warnings)
			}
			for i, want := range threePackets {
				if p := got.packets[i]; p.DestinationPort != want.Port || p.DSCP != want.DSCP || (p.Protocol == TCP) != want.TCP {
					t.Errorf("%+v: packet %d is %+v", file, i, p)
				}
			}
		}
	}
}

// block encodes a little-endian pcapng block whose body is some words and then data.
func block(kind uint32, data []byte, words ...uint32) []byte {
	length := uint32(12 + 4*len(words) + (len(data)+3)/4*4)
	out, _ := binary.Append(nil, binary.LittleEndian, append([]uint32{kind, length}, words...))
	out = append(append(out, data...), make([]byte, -len(data)&3)...)
	return binary.LittleEndian.AppendUint32(out, length)
}

var section = block(sectionBlock, nil, 0x1a2b3c4d, 1, 0xffffffff, 0xffffffff)

func timed(port, ticks uint32, frame []byte) []byte {
	return block(packetBlock, frame, port, 0, ticks, uint32(len(frame)), uint32(len(frame)))
}

func TestPcapngTraps(t *testing.T) {
	const resolutionOption, binary20 = 9 | 1<<16, 0x80 | 20
	ethernet := tracetest.Packet{Size: 100}.Frame(layers.LinkTypeEthernet)
	arp := slices.Concat(ethernet[:12], []byte{8, 6}, ethernet[14:])
	got := mustRead(t, slices.Concat(section,
		block(interfaceBlock, nil, uint32(layers.LinkTypeEthernet), 0),
		block(interfaceBlock, nil, uint32(layers.LinkTypeNull), 0, resolutionOption, binary20, 0),
		block(interfaceBlock, nil, uint32(layers.LinkTypeIEEE802_11), 0),
		timed(0, 1e6, ethernet),
		block(0xbad, []byte("custom")),
		timed(1, 7<<18, tracetest.Packet{Size: 200}.Frame(layers.LinkTypeNull)),
		block(simpleBlock, ethernet, uint32(len(ethernet))),
		timed(0, 3e6, arp), timed(2, 3e6, ethernet),
	), Options{})
	if got.String() != "0s:100 750ms:200" || got.totals.Untimed != 1 {
		t.Errorf("got %v and %d untimed", got, got.totals.Untimed)
	}
	for _, want := range []string{"1 packet has no timestamp", "1 frame is not IP", "link type 105"} {
		if !strings.Contains(got.warnings, want) {
			t.Errorf("no %q in %q", want, got.warnings)
		}
	}
}

func TestACutCaptureGivesWhatItHolds(t *testing.T) {
	for _, file := range []tracetest.File{{}, {Pcapng: true}} {
		whole := file.Bytes(threePackets...)
		for length := len(file.Bytes(threePackets[:2]...)) + 1; length < len(whole); length++ {
			got := mustRead(t, whole[:length], Options{})
			if len(got.packets) != 2 || !strings.Contains(got.warnings, "cut off inside packet 3") {
				t.Fatalf("%+v cut at %d: %v, %q", file, length, got, got.warnings)
			}
		}
		packed := gzipped(whole)
		if got := mustRead(t, packed[:len(packed)-20], Options{}); len(got.packets) == 0 || !strings.Contains(got.warnings, "cut off") {
			t.Errorf("%+v gzipped and cut: %v, %q", file, got, got.warnings)
		}
	}
}

func TestAbsurdLengthsAreRefusedWithoutAllocating(t *testing.T) {
	pcap := tracetest.File{}.Bytes(threePackets...)
	for _, at := range []int{16, 32, 36} { // the snap length, and the first packet's two lengths
		binary.LittleEndian.PutUint32(pcap[at:], 0x7fff0000)
	}
	head := slices.Concat(section, block(interfaceBlock, nil, 1, 0))
	hugeBlock := timed(0, 0, make([]byte, 60))
	binary.LittleEndian.PutUint32(hugeBlock[4:], 0x7fff0000)
	hugePacket := block(packetBlock, make([]byte, 60), 0, 0, 0, 0x7fff0000, 0x7fff0000)
	for _, content := range [][]byte{pcap, slices.Concat(head, hugeBlock), slices.Concat(head, hugePacket)} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := read(content, Options{})
		runtime.ReadMemStats(&after)
		wantError(t, err, "damaged")
		if allocated := after.TotalAlloc - before.TotalAlloc; allocated > 1<<20 {
			t.Errorf("allocated %d bytes", allocated)
		}
	}
}

func TestAForwardedPacketCountsOnce(t *testing.T) {
	for _, link := range []layers.LinkType{layers.LinkTypeLinuxSLL, layers.LinkTypeLinuxSLL2} {
		got := mustRead(t, tracetest.File{Link: link}.Bytes(
			tracetest.Packet{Number: 1, Interface: 2},
			tracetest.Packet{Time: 1e6, Number: 1, Interface: 3, Outgoing: true, TTL: 63, Source: "198.51.100.1"},
			tracetest.Packet{Time: 2e6, Number: 1, Interface: 2},
			tracetest.Packet{Time: 3e6, Number: 2, Interface: 2, Outgoing: true},
		), Options{})
		if got.String() != "0s:100 2ms:100 3ms:100" || !strings.Contains(got.warnings, "1 packet was seen again") {
			t.Errorf("%v: %v, %q", link, got, got.warnings)
		}
	}
}

func TestPublicCaptures(t *testing.T) {
	for name, want := range map[string][2]int64{
		"voice-rtp.pcap": {1353, 0}, "pcapng/le-test001.pcapng": {4, 0}, "pcapng/be-test006.pcapng": {5, 0},
		"pcapng/le-test008.pcapng": {4, 0}, "pcapng/be-test010.pcapng": {0, 4}, "pcapng/le-test101.pcapng": {3, 1},
		"pcapng/le-test202.pcapng": {6, 2},
	} {
		content, err := os.ReadFile(tracetest.Outside(t, name))
		if err != nil {
			t.Fatal(err)
		}
		if got := mustRead(t, content, Options{}); [2]int64{got.totals.Packets, got.totals.Untimed} != want {
			t.Errorf("%s: %+v, want %v timed and untimed; %s", name, got.totals, want, got.warnings)
		}
	}
}

// endless repeats a capture's one packet, a tick later each time.
type endless struct {
	record  []byte
	timeAt  int
	sent    uint32
	packets uint32
}

func repeated(file tracetest.File, packets int) io.Reader {
	head := file.Bytes()
	e := &endless{record: file.Bytes(tracetest.Packet{Size: 1000})[len(head):], timeAt: 4, packets: uint32(packets)}
	if file.Pcapng {
		e.timeAt = 16
	}
	return io.MultiReader(bytes.NewReader(head), e)
}

func (e *endless) Read(out []byte) (n int, err error) {
	for ; len(out)-n >= len(e.record) && e.sent < e.packets; e.sent++ {
		binary.LittleEndian.PutUint32(e.record[e.timeAt:], e.sent)
		n += copy(out[n:], e.record)
	}
	if n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

func drain(tb testing.TB, file tracetest.File, packets int) {
	reader, err := newReader("file", repeated(file, packets), Options{})
	if err == nil {
		err = reader.Each(func(*Packet) bool { return true })
	}
	if err != nil || reader.Totals().Packets != int64(packets) {
		tb.Fatalf("%v after %d of %d packets", err, reader.Totals().Packets, packets)
	}
}

func TestMemoryStaysFlat(t *testing.T) {
	for _, file := range []tracetest.File{{Snap: 96}, {Snap: 96, Pcapng: true}} {
		allocated := func(packets int) uint64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			drain(t, file, packets)
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if small, large := allocated(50_000), allocated(500_000); large > small+small/10 {
			t.Errorf("%+v: ten times the packets allocate %d bytes against %d", file, large, small)
		}
	}
}

func BenchmarkCapture(b *testing.B) {
	for name, file := range map[string]tracetest.File{"pcap": {}, "pcap-snap96": {Snap: 96}, "pcapng": {Pcapng: true}} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			drain(b, file, b.N)
			b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "packets/s")
		})
	}
}

func FuzzCapture(f *testing.F) {
	for _, file := range []tracetest.File{{Snap: 70}, {Snap: 70, Pcapng: true}, {Snap: 90, Link: layers.LinkTypeLinuxSLL2}} {
		f.Add(file.Bytes(threePackets...))
	}
	f.Fuzz(checkInvariants)
}

func FuzzFrame(f *testing.F) {
	for _, packet := range threePackets {
		f.Add(packet.Frame(layers.LinkTypeEthernet)[:60], uint16(layers.LinkTypeEthernet), uint8(40))
	}
	f.Fuzz(func(t *testing.T, data []byte, link uint16, depth uint8) {
		var frame Frame
		if frame.decode(&rawFrame{data: data, link: layers.LinkType(link)}) == decoded {
			if frame.Fingerprint(int(depth)); len(frame.IP) > int(frame.Size) {
				t.Fatalf("%d bytes of a packet of %d", len(frame.IP), frame.Size)
			}
		}
	})
}
