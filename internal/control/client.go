package control

import (
	"context"
	"crypto/tls"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"sync"
	"time"

	"github.com/qoslab/qoslab/internal/neterr"
)

// URL starts the address of every request. Its host is a placeholder: dial decides where requests go.
const URL = "http://sink"

// The causes for which a client cannot reach a sink. Its errors wrap them.
var (
	ErrRefused     = errors.New("the connection was refused")
	ErrSilent      = errors.New("no answer")
	ErrNotQoslab   = errors.New("the peer is not a qoslab sink")
	ErrVersion     = errors.New("version mismatch")
	ErrWrongSecret = errors.New("wrong secret")
	ErrBusy        = errors.New("the sink has too many control connections")
)

// Dial opens a TCP connection to the sink, and gives up when ctx ends.
type Dial = func(ctx context.Context) (net.Conn, error)

// NewClient returns a client whose requests all go through dial, and only to a
// peer that has proved the secret. Connecting is limited to seconds; a request
// is limited only by its context.
func NewClient(secret string, dial Dial) *http.Client {
	return newClient(sync.OnceValues(func() (identity, error) { return newIdentity(secret) }), dial)
}

func newClient(identify func() (identity, error), dial Dial) *http.Client {
	connect := func(ctx context.Context, _, _ string) (net.Conn, error) {
		id, err := identify()
		if err != nil {
			return nil, err
		}
		return id.connect(ctx, dial)
	}
	return &http.Client{
		// The client lets an idle connection go before the server does, so that no request meets its closing.
		Transport:     &http.Transport{DialContext: connect, DialTLSContext: connect, IdleConnTimeout: idleLimit / 2, DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

// Cause strips the method and the placeholder URL from a client's error.
func Cause(err error) error {
	if request, ok := errors.AsType[*url.Error](err); ok {
		return request.Err
	}
	return err
}

func (id identity) connect(ctx context.Context, dial Dial) (net.Conn, error) {
	dialing, cancel := context.WithTimeout(ctx, id.patience)
	defer cancel()
	raw, err := dial(dialing)
	if err != nil {
		return nil, id.explainDial(err)
	}
	watchForCuts(raw)
	conn := tls.Client(raw, &tls.Config{
		MinVersion: tls.VersionTLS13, NextProtos: []string{protocolName},
		InsecureSkipVerify: true, // the proofs authenticate the connection, not the certificate
	})
	err = raw.SetDeadline(time.Now().Add(id.patience))
	if err == nil {
		err = id.greet(ctx, conn)
	}
	if err == nil {
		err = raw.SetDeadline(time.Time{})
	}
	if err != nil {
		raw.Close()
		return nil, err
	}
	return provenConn{conn}, nil
}

func (id identity) greet(ctx context.Context, conn *tls.Conn) error {
	if err := conn.HandshakeContext(ctx); ctx.Err() != nil {
		return ctx.Err()
	} else if err != nil {
		return id.explainHandshake(err)
	}
	if conn.ConnectionState().NegotiatedProtocol != protocolName {
		return fmt.Errorf("%w: it is some other TLS service; check the port", ErrNotQoslab)
	}
	proof, err := id.proof(conn, clientRole)
	if err == nil {
		err = binary.Write(conn, binary.BigEndian, greeting{Version: id.version, Proof: proof})
	}
	var answer greeting
	if err == nil {
		err = binary.Read(conn, binary.BigEndian, &answer)
	}
	switch {
	case err != nil:
		return fmt.Errorf("the sink broke off while the secret was checked: %w", err)
	case answer.Version != id.version:
		return fmt.Errorf("%w: the sink speaks control protocol %d and this qoslab speaks %d; install the same release on both hosts",
			ErrVersion, answer.Version, id.version)
	case answer.Verdict == wrongSecret:
		return fmt.Errorf("%w: the sink has another; give both hosts the same %s or secret file", ErrWrongSecret, SecretVariable)
	case !id.proves(answer, conn, serverRole):
		return fmt.Errorf("%w: the peer claims to be the sink but does not know the secret", ErrWrongSecret)
	case answer.Verdict != accepted:
		return fmt.Errorf("%w; try again later", ErrBusy)
	}
	return nil
}

func (id identity) explainDial(err error) error {
	_, lookup := errors.AsType[*net.DNSError](err)
	switch {
	case lookup:
		return fmt.Errorf("cannot look up the sink's name: %w", err)
	case neterr.Refused(err):
		return fmt.Errorf("%w: no sink listens on that port, or a firewall rejects it", ErrRefused)
	case timedOut(err):
		return fmt.Errorf("%w within %v: a firewall drops TCP to that port, or the host is down", ErrSilent, id.patience)
	}
	return fmt.Errorf("cannot reach the sink: %w", err)
}

func (id identity) explainHandshake(err error) error {
	_, notTLS := errors.AsType[tls.RecordHeaderError](err)
	switch {
	case timedOut(err):
		return fmt.Errorf("%w, or it hangs: the port is open but sent no TLS handshake within %v", ErrNotQoslab, id.patience)
	case notTLS:
		return fmt.Errorf("%w: it does not speak TLS; check the port", ErrNotQoslab)
	case errors.Is(err, io.EOF):
		return fmt.Errorf("%w: it hung up without a word; check the port", ErrNotQoslab)
	}
	return fmt.Errorf("%w: its TLS handshake failed (%w); check the port", ErrNotQoslab, err)
}

func timedOut(err error) bool {
	failure, ok := errors.AsType[net.Error](err)
	return ok && failure.Timeout()
}
