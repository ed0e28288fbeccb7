package control

import (
	"net"
	"time"
)

// stallLimit is how long a peer may leave one write untaken. A whole response
// has no limit, as the records of a long run take long.
const stallLimit = time.Minute

// provenConn is a connection whose peer knows the secret. It also hides the TLS
// from net/http, which would not serve an application protocol of another name.
type provenConn struct{ net.Conn }

func (c provenConn) Write(data []byte) (int, error) {
	if err := c.SetWriteDeadline(time.Now().Add(stallLimit)); err != nil {
		return 0, err
	}
	return c.Conn.Write(data)
}

// watchForCuts makes an idle connection over a cut link fail in half a minute.
func watchForCuts(conn net.Conn) {
	if tcp, ok := conn.(*net.TCPConn); ok {
		// Where the system cannot tune this, its own slower probes remain.
		_ = tcp.SetKeepAliveConfig(net.KeepAliveConfig{Enable: true, Idle: 10 * time.Second, Interval: 5 * time.Second, Count: 4})
	}
}
