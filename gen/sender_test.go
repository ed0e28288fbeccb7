package gen

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

// listed is a source of fixed packets that then fails with err.
type listed struct {
	packets []Packet
	err     error
}

func (l *listed) Read(packets []Packet) (int, error) {
	count := copy(packets, l.packets)
	if l.packets = l.packets[count:]; count == 0 {
		return 0, l.err
	}
	return count, nil
}

func evenly(count int, gap time.Duration) *listed {
	l := &listed{err: io.EOF}
	for i := range count {
		l.packets = append(l.packets, Packet{Time: time.Duration(i) * gap, Class: uint8(i / 5 % 2), Size: uint16(44 + i%900), Session: uint32(i)})
	}
	return l
}

func loopbackSender(t *testing.T, records io.Writer) (*Sender, *net.UDPConn) {
	t.Helper()
	in, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = in.Close() })
	config := SenderConfig{Run: 7, Records: records}
	for range 2 {
		conn, err := net.DialUDP("udp", nil, in.LocalAddr().(*net.UDPAddr))
		if err != nil {
			t.Fatal(err)
		}
		config.Classes = append(config.Classes, ClassSocket{Conn: conn})
	}
	sender, err := NewSender(config)
	if err != nil {
		t.Fatal(err)
	}
	return sender, in
}

func departures(t *testing.T, sender *Sender, records *bytes.Buffer) (all []record.Packet) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "sent")
	if err := errors.Join(sender.Close(), os.WriteFile(path, records.Bytes(), 0o644)); err != nil {
		t.Fatal(err)
	}
	file, err := record.Open(path)
	if err == nil {
		_, err = record.Join(file, nil, func(packets []record.Packet) error { all = append(all, packets...); return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestEveryPacketIsRecordedAndNoneLeavesEarly(t *testing.T) {
	var records bytes.Buffer
	sender, in := loopbackSender(t, &records)
	source := evenly(60, 100*time.Microsecond)
	want := source.packets
	var start int64
	if _, err := sender.Send(context.Background(), source, SendOptions{OnStart: func(at int64) error { start = at; return nil }}); err != nil {
		t.Fatal(err)
	}
	got := departures(t, sender, &records)
	if len(got) != len(want) {
		t.Fatalf("%d records of %d packets", len(got), len(want))
	}
	buffer := make([]byte, 2000)
	for i, p := range got {
		if p.Planned != start+int64(want[i].Time) || p.Sent < p.Planned || p.Size != want[i].Size || p.Class != want[i].Class || p.Session != want[i].Session {
			t.Errorf("record %+v of packet %+v", p, want[i])
		}
		if p.UserStamp && runtime.GOOS == "linux" {
			t.Errorf("packet %d has no kernel stamp", i)
		}
		length, _ := in.Read(buffer)
		if header, err := probe.Parse(buffer[:length]); err != nil || header.Run != 7 || length != int(want[header.Seq].Size)-28 {
			t.Errorf("on the wire: %+v, %d bytes, %v", header, length, err)
		}
	}
}

// understated makes the largest size come out too large for IP, so that the kernel refuses it.
type understated struct{ socket.Transmitter }

func (understated) HeaderBytes() int { return 20 }

func TestFailedSendsDoNotShiftTheStamps(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("kernel stamps need Linux")
	}
	var records bytes.Buffer
	sender, _ := loopbackSender(t, &records)
	for class := range sender.sockets {
		sender.sockets[class] = understated{sender.sockets[class]}
	}
	source := evenly(40, time.Millisecond)
	source.packets[7].Size, source.packets[21].Size = 65535, 65535
	source.packets[21].Time, source.packets[22].Time = source.packets[20].Time, source.packets[20].Time
	outcome, err := sender.Send(context.Background(), source, SendOptions{})
	if err != nil || !errors.Is(outcome.Refusal, syscall.EMSGSIZE) {
		t.Fatal(err, outcome.Refusal)
	}
	var last int64
	for i, p := range departures(t, sender, &records) {
		if p.Failed != (i == 7 || i == 21) || p.UserStamp != p.Failed {
			t.Errorf("packet %d: %+v", i, p)
		}
		// A stamp that belongs to a neighbour would be early, or be there twice.
		if !p.Failed {
			if p.Sent < p.Planned || p.Sent <= last {
				t.Errorf("packet %d has another's stamp", i)
			}
			last = p.Sent
		}
	}
}

func TestAHostThatCannotKeepUpCountsWhatItLeft(t *testing.T) {
	var records bytes.Buffer
	sender, _ := loopbackSender(t, &records)
	const count = 3_000_000
	outcome, err := sender.Send(context.Background(), evenly(count, 0), SendOptions{Duration: time.Millisecond})
	if err != nil || len(outcome.Unsent) != 2 {
		t.Fatal(outcome, err)
	}
	if sent := uint64(len(departures(t, sender, &records))); sent+outcome.Unsent[0]+outcome.Unsent[1] != count {
		t.Errorf("%d sent and %v unsent, of %d", sent, outcome.Unsent, count)
	}
}

func TestCancellingEndsALongWait(t *testing.T) {
	var records bytes.Buffer
	sender, in := loopbackSender(t, &records)
	ctx, cancel := context.WithCancel(context.Background())
	go func() {
		_, _ = in.Read(make([]byte, 100))
		cancel()
	}()
	outcome, err := sender.Send(ctx, evenly(5, time.Hour), SendOptions{Duration: 5 * time.Hour})
	if sent := len(departures(t, sender, &records)); err != nil || sent != 1 || outcome.Length > time.Hour || outcome.Unsent != nil {
		t.Errorf("%d sent, %+v, %v", sent, outcome, err)
	}
}

type fullDisk struct{}

func (fullDisk) Write([]byte) (int, error) { return 0, syscall.ENOSPC }

func TestSendingStopsWhenRecordsCannotBeKept(t *testing.T) {
	sender, _ := loopbackSender(t, fullDisk{})
	_, err := sender.Send(context.Background(), evenly(6000, 10*time.Millisecond), SendOptions{})
	if !errors.Is(err, syscall.ENOSPC) || !errors.Is(sender.Close(), syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}

func TestASourcesFaultsAreReturned(t *testing.T) {
	sender, _ := loopbackSender(t, io.Discard)
	defer func() { _ = sender.Close() }()
	broken := errors.New("broken")
	if _, err := sender.Send(context.Background(), &listed{evenly(3, 0).packets, broken}, SendOptions{}); !errors.Is(err, broken) {
		t.Errorf("a failing source: %v", err)
	}
	_, err := sender.Send(context.Background(), &listed{[]Packet{{Class: 2}}, io.EOF}, SendOptions{})
	if err == nil || !strings.Contains(err.Error(), "class 2") {
		t.Errorf("a class too many: %v", err)
	}
}

func TestSendingDoesNotAllocatePerPacket(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only the Linux sockets are tuned")
	}
	sender, _ := loopbackSender(t, io.Discard)
	defer func() { _ = sender.Close() }()
	packets := evenly(20000, time.Microsecond).packets
	if allocations := testing.AllocsPerRun(1, func() {
		_, _ = sender.Send(context.Background(), &listed{packets, io.EOF}, SendOptions{})
	}); allocations > 100 {
		t.Errorf("%v allocations for %d packets", allocations, len(packets))
	}
}
