package daemon

import (
	"context"
	"net"
	"net/http"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/internal/testenv"
)

const secret = "the-secret-of-these-tests"

var ctx = context.Background()

// takePort holds a UDP port on loopback until it is closed.
func takePort(t *testing.T) (*net.UDPConn, uint16) {
	conn, err := socket.System{}.ListenUDP(netip.MustParseAddrPort("127.0.0.1:0"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn, socket.LocalAddress(conn).Port()
}

type fixture struct {
	*Daemon
	port uint16
	http *http.Client
}

func serve(t *testing.T, edit func(*Daemon)) *fixture {
	conn, port := takePort(t)
	_ = conn.Close()
	d, err := Open(ctx, Config{Listen: "127.0.0.1:0", Secret: secret, Ports: PortRange{1024, 65535}, Dir: t.TempDir(), MaxDisk: 1 << 20, MaxRuns: 2})
	if err != nil {
		t.Fatal(err)
	}
	edit(d)
	serving, stop := context.WithCancel(ctx)
	done := make(chan error)
	go func() { done <- d.Serve(serving) }()
	client := NewClient("test", secret, 0, func(ctx context.Context) (net.Conn, error) { return socket.System{}.DialTCP(ctx, d.Address()) })
	t.Cleanup(func() {
		client.Close()
		if stop(); <-done != nil {
			t.Error("the daemon ended with an error")
		}
	})
	return &fixture{d, port, client.http}
}

// client shares one connection among the runs, since deriving a key is slow on purpose.
func (f *fixture) client(id record.RunID) *Client {
	return &Client{http: f.http, name: "test", url: runURL(id)}
}

func (f *fixture) open(id record.RunID) error {
	_, err := f.client(id).Open(ctx, []uint16{f.port})
	return err
}

func refused(t *testing.T, err error, reason string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), reason) {
		t.Errorf("got %v, want %q", err, reason)
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEachLimitIsNamed(t *testing.T) {
	f := serve(t, func(*Daemon) {})
	_, err := f.client(9).Open(ctx, []uint16{f.port, 80})
	refused(t, err, "port 80 is outside the sink's --ports 1024-65535")
	_, busy := takePort(t)
	_, err = f.client(9).Open(ctx, []uint16{busy})
	refused(t, err, "is busy on the sink's host")
	_, err = f.client(9).Open(ctx, nil)
	refused(t, err, "1 to 8 ports")

	check(t, f.open(1))
	check(t, f.open(2))
	refused(t, f.open(3), "--max-runs of 2")
	refused(t, f.client(1).Fetch(ctx, filepath.Join(t.TempDir(), "r")), "still open")
	check(t, f.client(1).End(ctx, true))
	refused(t, f.open(1), "already has a run")
	check(t, f.open(3))
	refused(t, f.client(9).Fetch(ctx, filepath.Join(t.TempDir(), "r")), "no records of run")
}

func TestOnlyFetchedRecordsMakeRoom(t *testing.T) {
	f := serve(t, func(d *Daemon) { d.store.quota = 2*fileCost + 2000 })
	for _, id := range []record.RunID{1, 2} {
		check(t, f.open(id))
		check(t, f.client(id).End(ctx, true))
	}
	refused(t, f.open(3), "--max-disk")
	path := filepath.Join(t.TempDir(), "records")
	check(t, f.client(2).Fetch(ctx, path))
	check(t, f.client(2).Fetch(ctx, path))
	check(t, f.open(3))
	if _, err := os.Stat(f.store.path(1)); err != nil {
		t.Errorf("records that nobody has fetched are gone: %v", err)
	}
	refused(t, f.client(2).Fetch(ctx, path), "no records")
	if file, err := record.Open(path); err != nil || file.Run != 2 || !file.Status.Final {
		t.Errorf("a failed fetch spoiled the earlier copy: %+v, %v", file, err)
	}
}

func TestASilentRunIsEndedAndKept(t *testing.T) {
	f := serve(t, func(d *Daemon) { d.lease = time.Millisecond })
	check(t, f.open(1))
	path := filepath.Join(t.TempDir(), "records")
	testenv.Await(t, "the lease to end", func() bool { return f.client(1).Fetch(ctx, path) == nil })
	if _, err := f.client(1).Progress(ctx); !Gone(err) {
		t.Errorf("progress: %v", err)
	}
	if file, err := record.Open(path); err != nil || file.Status.Final {
		t.Errorf("got %+v, %v", file, err)
	}
}

func TestABusyControlPortIsNamed(t *testing.T) {
	f := serve(t, func(*Daemon) {})
	_, err := Open(ctx, Config{Listen: f.Address().String(), Dir: t.TempDir(), MaxRuns: 1})
	refused(t, err, "is busy")
}

func FuzzPortRange(f *testing.F) {
	for _, seed := range []string{"63000-63099", "5", "9-8", "0-1", "1-70000", "-"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		var first, second PortRange
		if first.Set(text) == nil && (first.First == 0 || len(first.all()) == 0 || second.Set(first.String()) != nil || first != second) {
			t.Errorf("%q gave %v", text, first)
		}
	})
}
