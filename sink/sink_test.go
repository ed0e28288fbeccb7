package sink

import (
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/testenv"
)

const testPort = 63000

// fixture is a sink whose one port is really a free one on loopback.
type fixture struct {
	*Sink
	t       *testing.T
	address *net.UDPAddr
}

func newFixture(t *testing.T, config Config) *fixture {
	f := &fixture{t: t}
	config.Listen = func(uint16) (*net.UDPConn, error) {
		conn, err := net.ListenUDP("udp", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
		if err == nil {
			f.address = conn.LocalAddr().(*net.UDPAddr)
		}
		return conn, err
	}
	f.Sink = New(config)
	t.Cleanup(func() { _ = f.Close() })
	return f
}

func (f *fixture) send(payloads ...[]byte) {
	conn, err := net.DialUDP("udp", nil, f.address)
	if err != nil {
		f.t.Fatal(err)
	}
	defer conn.Close()
	for _, payload := range payloads {
		if _, err := conn.Write(payload); err != nil {
			f.t.Fatal(err)
		}
	}
}

func packet(kind probe.Kind, run record.RunID, seq uint64) []byte {
	payload := make([]byte, 100)
	probe.Header{Kind: kind, Run: run, Seq: seq}.Put(payload)
	return payload
}

func create(t *testing.T) *os.File {
	file, err := os.Create(filepath.Join(t.TempDir(), "records"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = file.Close() })
	return file
}

func (f *fixture) open(id uint64, out io.Writer) *Run {
	run, err := f.Open(id, []uint16{testPort}, out)
	if err != nil {
		f.t.Fatal(err)
	}
	return run
}

func (f *fixture) await(run *Run, received uint64) {
	testenv.Await(f.t, "the packets", func() bool { return run.Progress().Ports[0].Received == received })
}

// fates joins the sink's file with a sender's that has count packets.
func fates(t *testing.T, received *os.File, id record.RunID, count uint64) (packets []record.Packet, file *record.File) {
	sent := create(t)
	writer := record.NewWriter(sent, id)
	for seq := range count {
		_ = writer.Departure(&record.Departure{Seq: seq})
	}
	_ = writer.Flush()
	sentFile, sentErr := record.Open(sent.Name())
	file, err := record.Open(received.Name())
	if err = errors.Join(err, sentErr); err == nil {
		_, err = record.Join(sentFile, file, func(batch []record.Packet) error { packets = append(packets, batch...); return nil })
	}
	if err != nil {
		t.Fatal(err)
	}
	return packets, file
}

func TestOnlyTheRunsOwnPacketsAreRecorded(t *testing.T) {
	const shift = 1 << 60
	f, out := newFixture(t, Config{Clock: func(system int64) int64 { return system + shift }}), create(t)
	run := f.open(1, out)
	f.send([]byte("short"), make([]byte, 50), make([]byte, 50), packet(probe.Measured, 2, 3), packet(probe.Hello, 1, 0),
		packet(probe.Measured, 1, 0), packet(probe.Measured, 1, 2), packet(probe.Measured, 1, 1), packet(probe.Measured, 1, 2))
	f.await(run, 4)
	if got := run.Progress().Ports[0].LargestHello; got != 100 {
		t.Errorf("the hello had %d bytes", got)
	}
	if err := run.Finish(); err != nil {
		t.Fatal(err)
	}
	packets, file := fates(t, out, 1, 4)
	if want := (record.PortStatus{Port: testPort, Short: 1, Stray: 2, Foreign: 1}); !file.Status.Final || file.Status.Ports[0] != want {
		t.Errorf("status %+v", file.Status)
	}
	for seq, copies := range []uint8{1, 1, 2, 0} {
		if p := packets[seq]; p.Copies != copies || p.Reordered != (seq == 1) || p.Unknown || copies > 0 && p.Arrived < shift+1.7e18 {
			t.Errorf("packet %d: %+v", seq, p)
		}
	}
}

func TestRunsOnOnePortAreKeptApart(t *testing.T) {
	f, firstOut, secondOut := newFixture(t, Config{}), create(t), create(t)
	first, second := f.open(1, firstOut), f.open(2, secondOut)
	if _, err := f.Open(1, []uint16{testPort}, io.Discard); err == nil {
		t.Error("one run was opened twice")
	}
	f.send(packet(probe.Measured, 1, 0), packet(probe.Measured, 2, 0))
	f.await(first, 1)
	_ = first.Finish()
	f.send(packet(probe.Measured, 2, 1))
	f.await(second, 2)
	_ = second.Abandon()
	if _, file := fates(t, firstOut, 1, 1); file.Records != 1 || !file.Status.Final || !file.Status.Ports[0].Shared {
		t.Errorf("first: %+v", file)
	}
	if _, file := fates(t, secondOut, 2, 2); file.Records != 2 || file.Status.Final {
		t.Errorf("second: %+v", file)
	}
	if conn, err := net.ListenUDP("udp", f.address); err != nil {
		t.Errorf("the port stayed open: %v", err)
	} else {
		_ = conn.Close()
	}
}

type closeWatcher struct {
	*os.File
	closed *atomic.Bool
}

func (w closeWatcher) Close() error { w.closed.Store(true); return nil }

func TestAnUnannouncedRunEndsWithItsGoodbye(t *testing.T) {
	var closed atomic.Bool
	out := create(t)
	f := newFixture(t, Config{Adopt: func(run uint64) io.WriteCloser {
		if run != 5 {
			return nil
		}
		return closeWatcher{out, &closed}
	}})
	if err := f.Watch([]uint16{testPort}); err != nil {
		t.Fatal(err)
	}
	f.send(packet(probe.Measured, 5, 0), packet(probe.Measured, 6, 0), packet(probe.Goodbye, 5, 0), packet(probe.Measured, 5, 1))
	testenv.Await(t, "the run to end", closed.Load)
	if _, file := fates(t, out, 5, 2); file.Records != 2 || !file.Status.Final || file.Status.Ports[0].Foreign != 1 {
		t.Errorf("got %+v", file)
	}
}

// fillingDisk takes one block.
type fillingDisk struct{ full bool }

func (d *fillingDisk) Write(block []byte) (int, error) {
	if d.full {
		return 0, syscall.ENOSPC
	}
	d.full = true
	return len(block), nil
}

func TestAFullDiskIsReported(t *testing.T) {
	f := newFixture(t, Config{})
	run := f.open(1, &fillingDisk{})
	f.send(packet(probe.Measured, 1, 0))
	testenv.Await(t, "the run to stop", func() bool { return strings.Contains(run.Progress().Stopped, "no space") })
	if err := run.Finish(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("got %v", err)
	}
}
