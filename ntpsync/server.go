package ntpsync

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"
)

const (
	// largestDatagram is read whole, as Windows reports a cut one as an error.
	largestDatagram = 1 << 16
	controlSize     = 512
	// readFailuresAllowed is how many reads in a row may fail. Some systems
	// report a client that has gone away as an error of the next read.
	readFailuresAllowed = 1000
)

// Serve answers NTP clients on conn, which must not be connected, until ctx
// ends or conn is closed. It then returns nil, and does not close conn.
//
// It serves clock, which maps a system time to the time to show; nil is the
// system's own. It answers only well-formed client requests, with 48 bytes,
// from the address that was asked.
func Serve(ctx context.Context, conn *net.UDPConn, clock func(systemNs int64) int64) error {
	if clock == nil {
		clock = WrongClock{}.At
	}
	defer context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })()
	stamps := enableStamps(conn)
	askForDestination(conn)

	var replies responder
	noteDeparture := func(reply *header, leftNs int64) { replies.departed(reply, clock(leftNs)) }
	datagram, control := make([]byte, largestDatagram), make([]byte, controlSize)
	for failures := 0; ; {
		size, controlLength, _, client, err := conn.ReadMsgUDPAddrPort(datagram, control)
		received := arrival(control[:max(0, controlLength)])
		if ctx.Err() != nil || errors.Is(err, net.ErrClosed) {
			return nil
		}
		stamps.departures(noteDeparture)
		if err != nil {
			if failures++; failures > readFailuresAllowed {
				return fmt.Errorf("NTP server on %v: %w", conn.LocalAddr(), err)
			}
			continue
		}
		failures = 0
		request, ok := parseRequest(datagram[:size])
		if !ok {
			continue
		}
		source := replySource(control[:controlLength], client.Addr().Unmap().Is4())
		reply := replies.reply(&request, clock(received), clock(time.Now().UnixNano()))
		// A reply that cannot be sent is a lost packet, which clients expect.
		_, _, _ = conn.WriteMsgUDPAddrPort(reply[:], source, client)
	}
}
