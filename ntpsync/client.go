package ntpsync

import (
	"errors"
	"fmt"
	"net"
	"os"
	"time"

	"github.com/beevik/ntp"

	"github.com/qoslab/qoslab/internal/neterr"
)

// ErrDenied is wrapped by the error of an exchange that the server answered
// with a kiss of death. The caller must ask less often, or stop.
var ErrDenied = errors.New("the server declines to answer")

// interleaveAttempts is how many follow-up requests in a row may fail to bring
// a departure time before the server is taken not to offer one.
const interleaveAttempts = 3

// Client makes exchanges with one NTP server. It is not for concurrent use.
type Client struct {
	conn   *net.UDPConn
	stamps stamps
	// lastReply is the receive timestamp of the last reply.
	lastReply    timestamp
	basicReplies int
}

// NewClient returns a client on a connected socket, which stays the caller's to close.
func NewClient(conn *net.UDPConn) *Client {
	return &Client{conn: conn, stamps: enableStamps(conn)}
}

// Exchange asks the server once, and waits up to timeout in all. The client's
// times are on the system's wall clock, and on Linux come from the kernel.
//
// If the server has interleaved mode, as Serve and chrony do, a second request
// follows at once to learn when the first reply really left. A server that
// follows no reference is accepted: its clock is measured, not believed.
func (c *Client) Exchange(timeout time.Duration) (Exchange, error) {
	if c.conn.RemoteAddr() == nil {
		return Exchange{}, errors.New("the NTP client's socket is not connected to a server")
	}
	deadline := time.Now().Add(timeout)
	exchange, _, err := c.query(deadline)
	if errors.Is(err, errStaleReply) {
		// The library reads one datagram for each request, so a late reply would leave it one behind for ever.
		c.discardReplies(deadline)
		exchange, _, err = c.query(deadline)
	}
	if err != nil {
		return Exchange{}, c.explain(err, timeout)
	}
	if c.basicReplies >= interleaveAttempts {
		return exchange, nil
	}
	switch _, left, err := c.query(deadline); {
	case errors.Is(err, ErrDenied):
		c.basicReplies = interleaveAttempts
	case err != nil:
		// The exchange stands without its follow-up, only less sharp.
	case left == 0:
		c.basicReplies++
	default:
		c.basicReplies = 0
		sharper := exchange
		if sharper.ServerSent = left.unixNs(); sharper.possible() {
			exchange = sharper
		}
	}
	return exchange, nil
}

// query sends one request. It also returns when the reply before this one left the server, or zero.
func (c *Client) query(deadline time.Time) (exchange Exchange, previousLeft timestamp, err error) {
	mode := interleaver{}
	if c.basicReplies < interleaveAttempts {
		mode.previous = c.lastReply
	}
	c.lastReply = 0
	remaining := time.Until(deadline)
	if remaining <= 0 {
		return Exchange{}, 0, os.ErrDeadlineExceeded
	}
	response, err := ntp.QueryWithOptions(c.conn.RemoteAddr().String(), ntp.QueryOptions{
		Timeout:    remaining,
		Dialer:     func(string, string) (net.Conn, error) { return lend(c.conn) },
		Extensions: []ntp.Extension{&mode},
	})
	var leftNs int64
	c.stamps.departures(func(sent *header, at int64) {
		if *sent == mode.request {
			leftNs = at
		}
	})
	if err != nil {
		return Exchange{}, 0, err
	}
	switch response.KissCode {
	case "RATE", "DENY", "RSTR":
		return Exchange{}, 0, fmt.Errorf("%w (kiss code %s)", ErrDenied, response.KissCode)
	}
	c.lastReply = mode.received
	times := response.Timestamps
	exchange = Exchange{max(leftNs, times.ClientXmit.UnixNano()), times.ServerRecv.UnixNano(), times.ServerXmit.UnixNano(), times.ClientRecv.UnixNano()}
	return exchange, mode.previousLeft, nil
}

// discardReplies reads until the socket has been quiet for a while, and uses at most half the time left.
func (c *Client) discardReplies(deadline time.Time) {
	_ = c.conn.SetReadDeadline(time.Now().Add(min(100*time.Millisecond, time.Until(deadline)/2)))
	for discarded := make([]byte, headerSize); ; {
		if _, err := c.conn.Read(discarded); err != nil {
			return
		}
	}
}

func (c *Client) explain(err error, timeout time.Duration) error {
	server := c.conn.RemoteAddr()
	switch {
	case errors.Is(err, os.ErrDeadlineExceeded):
		return fmt.Errorf("no NTP reply from %v within %v; a firewall may drop UDP to that port, or the server does not allow this host: %w",
			server, timeout, os.ErrDeadlineExceeded)
	case neterr.Refused(err):
		return fmt.Errorf("nothing answers NTP at %v: the UDP port is closed", server)
	}
	return fmt.Errorf("NTP exchange with %v: %w", server, err)
}
