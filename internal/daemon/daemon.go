// Package daemon is the sink as a service: it opens runs for senders that know
// its secret, answers NTP, and keeps the records until they are fetched. It
// also holds the sender's side of that protocol.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/neterr"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/ntpsync"
	"github.com/qoslab/qoslab/sink"
)

// DefaultPort is the TCP port of the control channel and the UDP port of NTP.
const DefaultPort = 7123

// Config holds the operator's choices.
type Config struct {
	// Listen is the HOST:PORT of control and NTP. The data ports are on every
	// address, unless that is a loopback one.
	Listen string
	Secret string
	// Offline opens no control channel. It keeps all of Ports open, and records whatever run comes.
	Offline bool
	Ports   PortRange
	// Dir holds the records, in at most MaxDisk bytes.
	Dir     string
	MaxDisk int64
	MaxRuns int
	Clock   ntpsync.WrongClock
	// NTPServer is an outside server to exchange with while runs are open.
	NTPServer string
	// Log hears one sentence for each event.
	Log func(sentence string)
}

// Daemon is a sink whose ports are bound.
type Daemon struct {
	config   Config
	store    *store
	sink     *sink.Sink
	listener net.Listener
	ntp      *net.UDPConn
	upstream *upstream
	lease    time.Duration

	mutex sync.Mutex
	runs  map[record.RunID]*openRun
}

// Open binds the ports, so that every fault of the configuration shows at once.
func Open(ctx context.Context, config Config) (*Daemon, error) {
	if err := config.Clock.Validate(); err != nil {
		return nil, err
	}
	if config.MaxRuns < 1 {
		return nil, errors.New("--max-runs must be at least 1")
	}
	config.Clock.Start = time.Now().UnixNano()
	d := &Daemon{config: config, runs: map[record.RunID]*openRun{}, lease: defaultLease}
	if err := d.open(ctx); err != nil {
		return nil, errors.Join(err, d.close())
	}
	return d, nil
}

func (d *Daemon) open(ctx context.Context) (err error) {
	listen, err := socket.ResolveListen(ctx, d.config.Listen, DefaultPort)
	if err != nil {
		return fmt.Errorf("--listen: %w", err)
	}
	if d.store, err = openStore(d.config.Dir, d.config.MaxDisk); err != nil {
		return err
	}
	var data netip.Addr
	if listen.Addr().IsLoopback() {
		data = listen.Addr()
	}
	config := sink.Config{
		Listen: func(port uint16) (*net.UDPConn, error) {
			return socket.System{}.ListenUDP(netip.AddrPortFrom(data, port))
		},
		Clock: d.config.Clock.At, NTPServer: d.config.NTPServer,
	}
	if d.config.Offline {
		config.Adopt = d.adopt
	}
	d.sink = sink.New(config)
	if d.config.NTPServer != "" {
		if d.upstream, err = dialUpstream(ctx, d); err != nil {
			return err
		}
	}
	if d.config.Offline {
		return d.watch()
	}
	return d.bind(listen)
}

func (d *Daemon) bind(listen netip.AddrPort) error {
	listener, err := net.ListenTCP("tcp", net.TCPAddrFromAddrPort(listen))
	if err != nil {
		return bindError("TCP", listen, err)
	}
	d.listener = listener
	listen = netip.AddrPortFrom(listen.Addr(), d.Address().Port())
	if d.ntp, err = (socket.System{}).ListenUDP(listen); err != nil {
		return bindError("UDP", listen, err)
	}
	return nil
}

func bindError(protocol string, address netip.AddrPort, err error) error {
	switch {
	case neterr.PortBusy(err):
		return fmt.Errorf("%s port %d is busy: another program, perhaps another sink, has it. Choose another with --listen", protocol, address.Port())
	case neterr.NotLocal(err):
		return fmt.Errorf("--listen: %s is not an address of this host", address.Addr())
	}
	return err
}

func (d *Daemon) watch() error {
	const mostWatched = 256
	ports := d.config.Ports.all()
	if len(ports) > mostWatched {
		return fmt.Errorf("an offline sink keeps all its ports open, so --ports may name at most %d", mostWatched)
	}
	return d.sink.Watch(ports)
}

// adopt gives an unannounced run a file, within the limits.
func (d *Daemon) adopt(run uint64) io.WriteCloser {
	id := record.RunID(run)
	file, err := d.store.create(id, d.config.MaxRuns)
	if err != nil {
		d.store.refuse(func() { d.log("run %s is not recorded: %v", id, err) })
		return nil
	}
	d.log("run %s began", id)
	file.closed = func(err error) {
		if err != nil {
			d.log("run %s is cut short: %v", id, err)
		}
		d.log("run %s ended; its records are in %s", id, d.store.path(id))
	}
	return file
}

// Address returns where the control channel listens. An offline sink has none.
func (d *Daemon) Address() netip.AddrPort {
	if d.listener == nil {
		return netip.AddrPort{}
	}
	address, _ := d.listener.Addr().(*net.TCPAddr)
	return address.AddrPort()
}

// Serve works until ctx ends, and then closes the open runs and every port.
func (d *Daemon) Serve(ctx context.Context) error {
	group, ctx := errgroup.WithContext(ctx)
	if !d.config.Offline {
		group.Go(func() error { return control.Serve(ctx, d.listener, d.config.Secret, d.routes()) })
		group.Go(func() error { return ntpsync.Serve(ctx, d.ntp, d.config.Clock.At) })
	}
	group.Go(func() error {
		ticker := time.NewTicker(500 * time.Millisecond)
		defer ticker.Stop()
		for {
			select {
			case <-ctx.Done():
				return nil
			case <-ticker.C:
				d.endAbandonedRuns()
				d.upstream.exchange(1)
			}
		}
	})
	return errors.Join(group.Wait(), d.close())
}

func (d *Daemon) close() (err error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for id := range d.runs {
		d.end(id, false)
	}
	if d.sink != nil {
		err = d.sink.Close()
	}
	// Nothing was written to these, and the control channel may have closed its own.
	if d.listener != nil {
		_ = d.listener.Close()
	}
	if d.ntp != nil {
		_ = d.ntp.Close()
	}
	if d.upstream != nil {
		_ = d.upstream.conn.Close()
	}
	return err
}

func (d *Daemon) log(format string, args ...any) {
	if d.config.Log != nil {
		d.config.Log(fmt.Sprintf(format, args...))
	}
}
