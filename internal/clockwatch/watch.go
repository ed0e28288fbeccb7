// Package clockwatch measures one NTP server's clock against this host's, and reports the fit.
package clockwatch

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"runtime"
	"strconv"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/ntpsync"
)

const (
	ntpPort          = "123"
	shortestInterval = time.Millisecond
	mostExchanges    = 1_000_000
	replyTimeout     = time.Second
	// firstAttempts is how many exchanges may go unanswered before a server that has never replied is given up.
	firstAttempts = 3
)

// Options says whom to ask, and how often.
type Options struct {
	// Server is a host with an optional port.
	Server string
	// Source is the local address to ask from, or empty.
	Source             string
	Duration, Interval time.Duration
}

// Watch makes exchanges for the duration, or until ctx ends, and fits them.
func Watch(ctx context.Context, options Options) (*Result, error) {
	switch {
	case options.Interval < shortestInterval:
		return nil, fmt.Errorf("the interval must be at least %v", shortestInterval)
	case options.Duration < 0:
		return nil, errors.New("the duration cannot be negative")
	case options.Duration/options.Interval > mostExchanges:
		return nil, fmt.Errorf("%v at one exchange every %v is over %d exchanges; lengthen the interval", options.Duration, options.Interval, mostExchanges)
	}
	conn, err := dial(ctx, options)
	if err != nil {
		return nil, err
	}
	defer conn.Close()

	result := &Result{Version: 1, Server: conn.RemoteAddr().String(), Notes: []string{}}
	exchanges, err := result.collect(ctx, ntpsync.NewClient(conn), options)
	if len(exchanges) == 0 {
		return nil, err
	} else if err != nil {
		result.Notes = append(result.Notes, fmt.Sprintf("%d of %d exchanges failed. The last: %v.", result.Asked-len(exchanges), result.Asked, err))
	}
	model, err := ntpsync.Fit(exchanges)
	if err != nil {
		return nil, err
	}
	result.describe(model)
	for _, step := range clock.Steps(model.From) {
		result.Notes = append(result.Notes, fmt.Sprintf("This host's own clock stepped by %v; the offset is against its time before that.", step.Size))
	}
	if runtime.GOOS != "linux" {
		result.Notes = append(result.Notes, "This system gives no kernel time for sent packets, so the bounds include its own delays.")
	}
	return result, nil
}

// collect returns the exchanges that succeeded, and the last failure.
func (r *Result) collect(ctx context.Context, client *ntpsync.Client, options Options) (exchanges []ntpsync.Exchange, failure error) {
	start := time.Now()
	ticker := time.NewTicker(options.Interval)
	defer ticker.Stop()
	for {
		r.Asked++
		exchange, err := client.Exchange(replyTimeout)
		if err == nil {
			// On the steady scale, a step of this host's own clock cannot disorder the exchanges.
			wall, now := clock.Wall(), clock.Now()
			exchange.Sent, exchange.Received = wall.Steady(exchange.Sent, now), wall.Steady(exchange.Received, now)
			exchanges = append(exchanges, exchange)
		} else {
			failure = err
			hopeless := len(exchanges) == 0 && (r.Asked == firstAttempts || !errors.Is(err, os.ErrDeadlineExceeded))
			if hopeless || errors.Is(err, ntpsync.ErrDenied) {
				return exchanges, failure
			}
		}
		if time.Since(start)+options.Interval/2 >= options.Duration {
			return exchanges, failure
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			return exchanges, failure
		}
	}
}

func dial(ctx context.Context, options Options) (*net.UDPConn, error) {
	address, err := serverAddress(options.Server)
	if err != nil {
		return nil, err
	}
	var dialer net.Dialer
	if options.Source != "" {
		source, err := netip.ParseAddr(strings.Trim(options.Source, "[]"))
		if err != nil {
			return nil, fmt.Errorf("the source %q is not an IP address", options.Source)
		}
		dialer.LocalAddr = net.UDPAddrFromAddrPort(netip.AddrPortFrom(source, 0))
	}
	conn, err := dialer.DialContext(ctx, "udp", address)
	if err != nil && options.Source != "" {
		return nil, fmt.Errorf("cannot ask %s from %s, which must be an address of this host and of the server's IP version: %w", address, options.Source, err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot ask %s: %w", address, err)
	}
	return conn.(*net.UDPConn), nil
}

// serverAddress adds NTP's port to a bare host, which may be an IPv6 address with or without brackets.
func serverAddress(server string) (string, error) {
	host, port, err := net.SplitHostPort(server)
	if err != nil {
		host, port = server, ntpPort
		if strings.HasPrefix(host, "[") && strings.HasSuffix(host, "]") {
			host = host[1 : len(host)-1]
		}
	}
	_, notAddress := netip.ParseAddr(host)
	if host == "" || notAddress != nil && strings.ContainsAny(host, ":/ ") || strings.ContainsAny(host, "[]") || strings.Contains(port, "/") {
		return "", fmt.Errorf("%q is not HOST or HOST:PORT, such as 192.0.2.7:7123 or [2001:db8::7]:7123", server)
	}
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return "", fmt.Errorf("%q: the port must be a number from 1 to 65535", server)
	}
	return net.JoinHostPort(host, port), nil
}
