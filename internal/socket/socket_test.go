package socket

import (
	"bytes"
	"net"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/testenv"
)

func pair(t *testing.T, listen, dial string) (in, out *net.UDPConn) {
	t.Helper()
	in, err := System{}.ListenUDP(netip.MustParseAddrPort(listen))
	if err != nil {
		testenv.Lack(t, "cannot listen on %s: %v", listen, err)
	}
	out, err = System{}.DialUDP(netip.AddrPortFrom(netip.MustParseAddr(dial), in.LocalAddr().(*net.UDPAddr).AddrPort().Port()))
	if err != nil {
		testenv.Lack(t, "cannot reach %s: %v", dial, err)
	}
	return in, out
}

func open(t *testing.T, listen, dial string, dscp uint8) (Receiver, Transmitter) {
	t.Helper()
	in, out := pair(t, listen, dial)
	receiver, err := NewReceiver(in)
	if err != nil {
		t.Fatal(err)
	}
	transmitter, err := NewTransmitter(out, dscp)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = receiver.Close(), transmitter.Close() })
	return receiver, transmitter
}

func collect(t *testing.T, count int, read func() ([]Datagram, error)) (all []Datagram) {
	t.Helper()
	testenv.Await(t, "the datagrams", func() bool {
		batch, err := read()
		if err != nil {
			t.Fatal(err)
		}
		for _, d := range batch {
			d.Head = bytes.Clone(d.Head)
			all = append(all, d)
		}
		return len(all) >= count
	})
	return all
}

func linuxOnly(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("kernel stamps need Linux")
	}
}

func TestMarkLengthAndStampsInEachFamily(t *testing.T) {
	linuxOnly(t)
	for _, c := range [][2]string{{"127.0.0.1:0", "127.0.0.1"}, {"[::1]:0", "::1"}, {"[::]:0", "127.0.0.1"}} {
		receiver, transmitter := open(t, c[0], c[1], 46)
		payloads := [][]byte{[]byte("first payload"), append([]byte("second payload"), make([]byte, 986)...)}
		before := time.Now().UnixNano()
		if sent, err := transmitter.Send(payloads); sent != 2 {
			t.Fatal(err)
		}
		arrivals, stamps := collect(t, 2, receiver.Read), collect(t, 2, transmitter.Stamps)
		after := time.Now().UnixNano()
		for i, d := range arrivals {
			if d.DSCP != 46 || d.Length != len(payloads[i]) || d.UserStamp {
				t.Errorf("%v: arrival %+v", c, d)
			}
			if !bytes.Contains(stamps[i].Head, payloads[i][:13]) {
				t.Errorf("%v: stamp %d names another packet", c, i)
			}
			if before > stamps[i].Time || stamps[i].Time > d.Time || d.Time > after {
				t.Errorf("%v: times out of order: %d %d %d %d", c, before, stamps[i].Time, d.Time, after)
			}
		}
	}
}

func TestDropsAtTheEndOfABurstAreCounted(t *testing.T) {
	linuxOnly(t)
	receiver, transmitter := open(t, "127.0.0.1:0", "127.0.0.1", 0)
	payload := make([]byte, 30000)
	count := receiver.Abilities().Buffer/len(payload) + 100
	for range count {
		if _, err := transmitter.Send([][]byte{payload}); err != nil {
			t.Fatal(err)
		}
	}
	testenv.Await(t, "drops", func() bool { return receiver.Drops() >= 99 })
	received := 0
	testenv.Await(t, "every packet to be received or dropped", func() bool {
		batch, _ := receiver.Read()
		received += len(batch)
		return received+int(receiver.Drops()) == count
	})
}

func TestAnICMPErrorIsNeitherAStampNorAFailedSend(t *testing.T) {
	linuxOnly(t)
	receiver, transmitter := open(t, "127.0.0.1:0", "127.0.0.1", 0)
	_ = receiver.Close()
	for range 5 {
		if _, err := transmitter.Send([][]byte{[]byte("to a closed port")}); err != nil {
			t.Fatal(err)
		}
	}
	if stamps := collect(t, 5, transmitter.Stamps); len(stamps) != 5 {
		t.Errorf("%d stamps for 5 packets", len(stamps))
	}
}

func TestBatchesDoNotAllocate(t *testing.T) {
	linuxOnly(t)
	receiver, transmitter := open(t, "127.0.0.1:0", "127.0.0.1", 0)
	payloads := [][]byte{make([]byte, 64), make([]byte, 64)}
	if allocations := testing.AllocsPerRun(100, func() {
		_, _ = transmitter.Send(payloads)
		_, _ = transmitter.Stamps()
		_, _ = receiver.Read()
	}); allocations > 0 {
		t.Errorf("%v allocations per batch", allocations)
	}
}

func TestPortableSocketsAdmitToUserSpaceStamps(t *testing.T) {
	in, out := pair(t, "127.0.0.1:0", "127.0.0.1")
	receiver := newPortableReceiver(in)
	transmitter, err := newPortableTransmitter(out, 10)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = receiver.Close(), transmitter.Close() }()
	if _, err := transmitter.Send([][]byte{make([]byte, 500)}); err != nil {
		t.Fatal(err)
	}
	if d := collect(t, 1, receiver.Read)[0]; !d.UserStamp || d.Length != 500 || d.Time == 0 {
		t.Errorf("got %+v", d)
	}
	if receiver.Abilities().KernelStamps || transmitter.Abilities().KernelStamps {
		t.Error("claims kernel stamps")
	}
}
