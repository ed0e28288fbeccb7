package control

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"net/http"
	"time"
)

const (
	headerLimit   = 10 * time.Second
	idleLimit     = 2 * time.Minute
	shutdownLimit = 2 * time.Second
	largestHeader = 16 << 10
)

// Serve hands the requests of peers that have proved the secret to handler.
// When ctx ends it cancels the requests' contexts, gives them a moment to
// finish, and returns nil. It closes listener. The handler must bound the
// bodies that it reads.
func Serve(ctx context.Context, listener net.Listener, secret string, handler http.Handler) error {
	id, err := newIdentity(secret)
	if err != nil {
		listener.Close()
		return err
	}
	return id.serve(ctx, listener, handler)
}

func (id identity) serve(ctx context.Context, listener net.Listener, handler http.Handler) error {
	config, err := serverTLS()
	if err != nil {
		listener.Close()
		return err
	}
	door := newDoor(listener, id, config)
	server := &http.Server{
		Handler: handler, ReadHeaderTimeout: headerLimit, IdleTimeout: idleLimit, MaxHeaderBytes: largestHeader,
		BaseContext: func(net.Listener) context.Context { return ctx },
		ConnState: func(_ net.Conn, state http.ConnState) {
			if state == http.StateClosed || state == http.StateHijacked {
				door.seats.Release(1)
			}
		},
	}
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(door) }()
	select {
	case err = <-failed:
	case <-ctx.Done():
		grace, cancel := context.WithTimeout(context.WithoutCancel(ctx), shutdownLimit)
		defer cancel()
		_ = server.Shutdown(grace) // what is left is closed below
		if err = <-failed; errors.Is(err, http.ErrServerClosed) {
			err = nil
		}
	}
	_ = server.Close() // the listener is closed already
	if errors.Is(err, net.ErrClosed) && ctx.Err() != nil {
		return nil
	}
	return err
}

// serverTLS makes a certificate that says nothing, as TLS needs one.
func serverTLS() (*tls.Config, error) {
	public, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	blank := &x509.Certificate{}
	certificate, err := x509.CreateCertificate(rand.Reader, blank, blank, public, private)
	if err != nil {
		return nil, err
	}
	return &tls.Config{
		Certificates: []tls.Certificate{{Certificate: [][]byte{certificate}, PrivateKey: private}},
		MinVersion:   tls.VersionTLS13, NextProtos: []string{protocolName}, SessionTicketsDisabled: true,
	}, nil
}
