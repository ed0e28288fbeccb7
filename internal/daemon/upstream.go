package daemon

import (
	"context"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/ntpsync"
)

// NTPPort is where an outside NTP server answers unless told otherwise.
const NTPPort = 123

// upstream is the outside NTP server that the operator named. A peer cannot name one.
type upstream struct {
	daemon *Daemon
	conn   *net.UDPConn
	mutex  sync.Mutex
	client *ntpsync.Client
	// quietUntil is set when the server asks to be left alone.
	quietUntil time.Time
}

func dialUpstream(ctx context.Context, d *Daemon) (*upstream, error) {
	address, err := socket.Resolve(ctx, d.config.NTPServer, NTPPort, socket.AnyFamily)
	if err != nil {
		return nil, fmt.Errorf("--ntp-server: %w", err)
	}
	conn, err := socket.System{}.DialUDP(address)
	if err != nil {
		return nil, fmt.Errorf("--ntp-server: %w", err)
	}
	u := &upstream{daemon: d, conn: conn, client: ntpsync.NewClient(conn)}
	if _, err := u.client.Exchange(2 * time.Second); err != nil {
		d.log("the NTP server %s does not answer yet: %v", d.config.NTPServer, err)
	}
	return u, nil
}

// exchange adds count exchanges to the open runs, if there are any and a server was named.
func (u *upstream) exchange(count int) {
	if u == nil || !u.daemon.store.isWriting() {
		return
	}
	u.mutex.Lock()
	defer u.mutex.Unlock()
	for ; count > 0 && time.Now().After(u.quietUntil); count-- {
		e, err := u.client.Exchange(400 * time.Millisecond)
		if errors.Is(err, ntpsync.ErrDenied) {
			u.quietUntil = time.Now().Add(time.Minute)
			u.daemon.log("the NTP server is left alone for a minute: %v", err)
		}
		if err != nil {
			return
		}
		own := u.daemon.config.Clock
		u.daemon.sink.AddExchange(own.At(e.Sent), e.ServerReceived, e.ServerSent, own.At(e.Received))
	}
}
