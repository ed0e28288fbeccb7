package control

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"
)

// quickIdentity skips the slow key derivation.
func quickIdentity(key string) identity { return identity{[]byte(key), Version, time.Minute} }

var echo = http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
	body, _ := io.ReadAll(r.Body)
	_, _ = w.Write(body)
})

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func listen(t *testing.T) net.Listener {
	listener := must(net.Listen("tcp", "127.0.0.1:0"))
	t.Cleanup(func() { listener.Close() })
	return listener
}

func dialer(address net.Addr) Dial {
	return func(ctx context.Context) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "tcp", address.String())
	}
}

// start runs a server until the test ends, and checks that it then stops cleanly.
func start(t *testing.T, serve func(net.Listener) error) Dial {
	listener, stopped := listen(t), make(chan error)
	go func() { stopped <- serve(listener) }()
	t.Cleanup(func() {
		if err := <-stopped; err != nil {
			t.Errorf("the server stopped with %v", err)
		}
	})
	return dialer(listener.Addr())
}

func startSink(t *testing.T, id identity) Dial {
	return start(t, func(l net.Listener) error { return id.serve(t.Context(), l, echo) })
}

// startMock runs a peer that treats one connection its own way.
func startMock(t *testing.T, treat func(net.Conn)) Dial {
	listener := listen(t)
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			treat(conn)
		}
	}()
	return dialer(listener.Addr())
}

func post(client *http.Client, body string) (string, error) {
	defer client.CloseIdleConnections()
	response, err := client.Post(URL+"/echo", "text/plain", strings.NewReader(body))
	if err != nil {
		return "", Cause(err)
	}
	defer response.Body.Close()
	reply, err := io.ReadAll(response.Body)
	return string(reply), err
}

type tappedConn struct {
	net.Conn
	wire chan<- string
}

func (c tappedConn) Write(data []byte) (int, error) {
	c.wire <- string(data)
	return c.Conn.Write(data)
}

func TestTheSameSecretCarriesRequestsUnreadably(t *testing.T) {
	secret, wire := NewSecret(), make(chan string, 100)
	dial := start(t, func(l net.Listener) error { return Serve(t.Context(), l, secret, echo) })
	client := NewClient(secret, func(ctx context.Context) (net.Conn, error) { return tappedConn{must(dial(ctx)), wire}, nil })
	if reply, err := post(client, "private words"); err != nil || reply != "private words" {
		t.Fatalf("got %q, %v", reply, err)
	}
	if len(wire) == 0 {
		t.Fatal("the tap saw nothing")
	}
	for len(wire) > 0 {
		if sent := <-wire; strings.Contains(sent, "private") || strings.Contains(sent, secret) {
			t.Errorf("readable on the wire: %q", sent)
		}
	}
	if _, err := post(NewClient(NewSecret(), dial), ""); !errors.Is(err, ErrWrongSecret) {
		t.Errorf("another secret gave %v", err)
	}
}

func TestAnEmptySecretIsRefusedOnBothSides(t *testing.T) {
	listener := listen(t)
	_, clientErr := post(NewClient("", dialer(listener.Addr())), "")
	if err := Serve(t.Context(), listener, "", echo); !errors.Is(err, ErrNoSecret) || !errors.Is(clientErr, ErrNoSecret) {
		t.Errorf("server: %v; client: %v", err, clientErr)
	}
}

func TestEachFailureNamesItsCause(t *testing.T) {
	id := quickIdentity("key")
	newer, hasty := id, id
	newer.version++
	hasty.patience = 50 * time.Millisecond
	sink := startSink(t, id)
	web, secureWeb := httptest.NewServer(echo), httptest.NewTLSServer(echo)
	defer web.Close()
	defer secureWeb.Close()
	// A connected socket keeps its port from other tests, and does not listen on it.
	holder := must(dialer(listen(t).Addr())(t.Context()))
	defer holder.Close()

	for name, c := range map[string]struct {
		id   identity
		dial Dial
		want error
	}{
		"wrong secret": {quickIdentity("other"), sink, ErrWrongSecret},
		"newer sender": {newer, sink, ErrVersion},
		"closed port":  {id, dialer(holder.LocalAddr()), ErrRefused},
		"firewall":     {hasty, func(ctx context.Context) (net.Conn, error) { <-ctx.Done(); return nil, ctx.Err() }, ErrSilent},
		"HTTP server":  {id, dialer(web.Listener.Addr()), ErrNotQoslab},
		"HTTPS server": {id, dialer(secureWeb.Listener.Addr()), ErrNotQoslab},
		"mute service": {hasty, startMock(t, func(c net.Conn) { _, _ = io.Copy(io.Discard, c) }), ErrNotQoslab},
		"hangs up":     {id, startMock(t, func(net.Conn) {}), ErrNotQoslab},
		"sink without the secret returns the client's proof": {id, startMock(t, func(c net.Conn) {
			conn := tls.Server(c, must(serverTLS()))
			_, _ = io.CopyN(conn, conn, int64(binary.Size(greeting{})))
		}), ErrWrongSecret},
		"proxy that opens the TLS": {id, startMock(t, func(c net.Conn) {
			front := tls.Server(c, must(serverTLS()))
			back := tls.Client(must(sink(t.Context())), &tls.Config{InsecureSkipVerify: true, NextProtos: []string{protocolName}})
			defer back.NetConn().Close()
			go func() { _, _ = io.Copy(back, front) }()
			_, _ = io.Copy(front, back)
		}), ErrWrongSecret},
	} {
		_, err := post(newClient(func() (identity, error) { return c.id, nil }, c.dial), "")
		if t.Logf("%s: %v", name, err); !errors.Is(err, c.want) {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}

func TestAStrangerGetsNoProofAndNoHTTP(t *testing.T) {
	conn := tls.Client(must(startSink(t, quickIdentity("key"))(t.Context())), &tls.Config{InsecureSkipVerify: true})
	defer conn.NetConn().Close()
	must(conn.Write(append(must(binary.Append(nil, binary.BigEndian, greeting{Version: Version})), "GET / HTTP/1.0\r\n\r\n"...)))
	got, _ := io.ReadAll(conn)
	if want := must(binary.Append(nil, binary.BigEndian, greeting{Version: Version, Verdict: wrongSecret})); string(got) != string(want) {
		t.Errorf("the stranger read %q", got)
	}
}

func TestIdleStrangersAreBoundedAndLockNobodyOut(t *testing.T) {
	id := quickIdentity("key")
	sink := startSink(t, id)
	var idle []net.Conn
	for range mostStrangers + 1 {
		conn := must(sink(t.Context()))
		defer conn.Close()
		idle = append(idle, conn)
	}
	_ = idle[0].SetDeadline(time.Now().Add(id.patience / 2))
	if _, err := idle[0].Read(make([]byte, 1)); err == nil || errors.Is(err, os.ErrDeadlineExceeded) {
		t.Errorf("the oldest stranger was not dropped: %v", err)
	}
	must(id.connect(t.Context(), sink)).Close()
}

func TestProvenConnectionsAreBoundedAndSeatsComeBack(t *testing.T) {
	id := quickIdentity("key")
	sink := startSink(t, id)
	var last net.Conn
	for range mostProven {
		last = must(id.connect(t.Context(), sink))
		defer last.Close()
	}
	if _, err := id.connect(t.Context(), sink); !errors.Is(err, ErrBusy) {
		t.Fatalf("one too many gave %v", err)
	}
	last.Close()
	for deadline := time.Now().Add(headerLimit / 2); ; time.Sleep(time.Millisecond) {
		if conn, err := id.connect(t.Context(), sink); err == nil {
			conn.Close()
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("after one left: %v", err)
		}
	}
}
