package experiment

import (
	"context"
	"net"
	"net/netip"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/sink"
)

// site is where a run takes place: the built-in testbed, or a path to another host.
type site struct {
	sender socket.Host
	data   netip.Addr
	router rundir.Router
	clock  rundir.Clock
	// sinkName is a remote sink's control address.
	sinkName string
	// ntp is connected to the server that the clock mode calls for, if any.
	ntp       *net.UDPConn
	ntpServer string
	// sharesPath says that control and NTP pass through the queues under test, and so must be sparing.
	sharesPath bool
	// settling is how long a silence at the sink shows that nothing more is on its way.
	settling time.Duration
	// begin has the sink start recording. It is nil where there is no control channel.
	begin func(ctx context.Context, dir *rundir.Dir, ports []uint16) (recorder, error)
	close func() error
}

// recorder is the sink's side of one run.
type recorder interface {
	progress(ctx context.Context) (sink.Progress, error)
	// collect ends the run and leaves its records in the run directory. final
	// says that every packet has had time to arrive.
	collect(ctx context.Context, final bool) error
	// discard ends a run that sent no traffic.
	discard(ctx context.Context)
}

func ports(s *configs.Scenario) []uint16 {
	numbers := make([]uint16, len(s.Classes))
	for i, class := range s.Classes {
		numbers[i] = class.Port
	}
	return numbers
}

// unreachable is a recorder that is not asked for its progress again, as each try costs seconds.
type unreachable struct {
	recorder
	err error
}

func (u unreachable) progress(context.Context) (sink.Progress, error) { return sink.Progress{}, u.err }
