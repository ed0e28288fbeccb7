package ntpsync

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/beevik/ntp"
)

// ample is a timeout that only a fault reaches.
const ample = 30 * time.Second

func listen(t *testing.T, network, address string) *net.UDPConn {
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(netip.MustParseAddrPort(address)))
	if err != nil {
		t.Skipf("cannot listen on %s: %v", address, err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func serve(t *testing.T, conn *net.UDPConn, clock func(int64) int64) {
	stopped := make(chan error)
	go func() { stopped <- Serve(t.Context(), conn, clock) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Errorf("the server stopped with %v", err)
		}
	})
}

func dial(t *testing.T, host string, server *net.UDPConn) *net.UDPConn {
	conn, err := net.DialUDP("udp", nil, &net.UDPAddr{IP: net.ParseIP(host), Port: server.LocalAddr().(*net.UDPAddr).Port})
	if err != nil {
		t.Skipf("cannot reach %s: %v", host, err)
	}
	t.Cleanup(func() { conn.Close() })
	return conn
}

func exchange(t *testing.T, client *Client) Exchange {
	t.Helper()
	got, err := client.Exchange(ample)
	if err != nil {
		t.Fatal(err)
	}
	return got
}

// mock answers each request with what answer makes of a basic reply.
func mock(t *testing.T, answer func(reply header) []header) *Client {
	server := listen(t, "udp4", "127.0.0.1:0")
	go func() {
		for request := new(header); ; {
			_, client, err := server.ReadFromUDPAddrPort(request[:])
			if err != nil {
				return
			}
			now := time.Now().UnixNano()
			for _, reply := range answer(new(responder).reply(request, now, now)) {
				_, _ = server.WriteToUDPAddrPort(reply[:], client)
			}
		}
	}()
	return NewClient(dial(t, "127.0.0.1", server))
}

// A connected client drops a reply from any address but the one it asked.
func TestTheWrongClockIsServedFromTheAddressAsked(t *testing.T) {
	for _, c := range [][3]string{
		{"udp4", "127.0.0.1:0", "127.0.0.1"}, {"udp6", "[::1]:0", "::1"},
		{"udp4", "0.0.0.0:0", "127.0.0.2"}, {"udp", "[::]:0", "127.0.0.2"}, {"udp", "[::]:0", "::1"},
	} {
		t.Run(strings.Join(c[:], " "), func(t *testing.T) {
			if c[2] == "127.0.0.2" && runtime.GOOS != "linux" {
				t.Skip("only Linux has a second loopback address")
			}
			server, clock := listen(t, c[0], c[1]), WrongClock{Offset: -2500 * ms}
			askForDestination(server) // the first request may come before Serve has started
			serve(t, server, clock.At)
			client := NewClient(dial(t, c[2], server))
			for range 20 {
				if got := exchange(t, client); (got.Offset() - clock.Offset).Abs() > got.RoundTrip()/2+2 {
					t.Fatalf("offset %v with a round trip of %v", got.Offset(), got.RoundTrip())
				}
			}
		})
	}
}

// The server dawdles after reading its clock, which only a departure time from the kernel leaves out.
func TestTheServersDepartureTimeComesFromTheKernel(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux stamps what is sent")
	}
	const dawdle = 5 * ms
	server := listen(t, "udp4", "127.0.0.1:0")
	serve(t, server, func(systemNs int64) int64 { time.Sleep(dawdle); return systemNs })
	got := exchange(t, NewClient(dial(t, "127.0.0.1", server)))
	if held := time.Duration(got.ServerSent - got.ServerReceived); held < 2*dawdle {
		t.Errorf("the server held the request for two readings of its clock, but the exchange shows %v", held)
	}
}

func TestTheLibraryIsLentASocketThatKeepsKernelStamps(t *testing.T) {
	conn := dial(t, "127.0.0.1", listen(t, "udp4", "127.0.0.1:0"))
	lent, err := lend(conn)
	if err != nil {
		t.Fatal(err)
	}
	if _, bare := lent.(*net.UDPConn); !bare && runtime.GOOS != "windows" {
		t.Errorf("the library gets a %T", lent)
	}
	lent.Close()
	if _, err := conn.Write(clientRequest); err != nil {
		t.Errorf("the caller's socket was closed too: %v", err)
	}
}

func TestAPlainClientFindsTheReplyValidAndOtherDatagramsGetNone(t *testing.T) {
	server := listen(t, "udp4", "127.0.0.1:0")
	serve(t, server, nil)
	if response, err := ntp.Query(server.LocalAddr().String()); err != nil || response.Validate() != nil {
		t.Fatalf("%+v, %v", response, err)
	}
	conn := dial(t, "127.0.0.1", server)
	for _, datagram := range [][]byte{{}, {0x23}, make([]byte, 48), make([]byte, 4000), clientRequest} {
		if _, err := conn.Write(datagram); err != nil {
			t.Fatal(err)
		}
	}
	_ = conn.SetDeadline(time.Now().Add(ample))
	reply := make([]byte, 100)
	if size, err := conn.Read(reply); err != nil || size != headerSize || (*header)(reply).get(originField) != 0x0123456789abcdef {
		t.Errorf("the first reply is %x, %v", reply[:size], err)
	}
}

func TestAServerWithoutInterleavingSoonGetsOneRequestAnExchange(t *testing.T) {
	requests := make(chan bool, 100)
	client := mock(t, func(reply header) []header { requests <- true; return []header{reply} })
	for range 10 {
		exchange(t, client)
	}
	if len(requests) != 10+interleaveAttempts {
		t.Errorf("%d requests", len(requests))
	}
}

func TestRepeatedRepliesDoNotLeaveTheClientBehind(t *testing.T) {
	client := mock(t, func(reply header) []header { return []header{reply, reply} })
	for range 5 {
		if got := exchange(t, client); got.ServerReceived < got.Sent {
			t.Fatalf("an earlier reply was taken: %+v", got)
		}
	}
}

func TestFailedExchangesNameTheirCause(t *testing.T) {
	_, err := mock(t, func(header) []header { return nil }).Exchange(20 * ms)
	if !errors.Is(err, os.ErrDeadlineExceeded) || !strings.Contains(err.Error(), "firewall") {
		t.Errorf("a silent server gave %v", err)
	}
	_, err = mock(t, func(reply header) []header {
		reply[1] = 0
		copy(reply[12:], "RATE")
		return []header{reply}
	}).Exchange(ample)
	if !errors.Is(err, ErrDenied) {
		t.Errorf("a kiss of death gave %v", err)
	}
	// A socket connected elsewhere holds its port and refuses everyone else.
	closed := dial(t, "127.0.0.1", listen(t, "udp4", "127.0.0.1:0"))
	if _, err = NewClient(dial(t, "127.0.0.1", closed)).Exchange(ample); err == nil || !strings.Contains(err.Error(), "port is closed") {
		t.Errorf("a closed port gave %v", err)
	}
}

func TestAClockTooWrongToServeIsRefused(t *testing.T) {
	for _, clock := range []WrongClock{{DriftPPM: -1e6}, {Offset: 60 * 365 * 24 * time.Hour}, {StepAfter: -time.Second}} {
		if clock.Validate() == nil {
			t.Errorf("%+v was accepted", clock)
		}
	}
}
