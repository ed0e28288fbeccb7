package experiment

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"time"

	"github.com/qoslab/qoslab/internal/daemon"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/sink"
)

func openRemote(ctx context.Context, remote Remote, ipv6 bool) (*site, error) {
	family := socket.AnyFamily
	if ipv6 || remote.Source.Is6() {
		family = socket.IPv6
	} else if remote.Source.Is4() {
		family = socket.IPv4
	}
	sender := socket.System{Source: remote.Source, Device: remote.Device}
	place := &site{
		sender: sender, router: rundir.Router{Backend: rundir.BackendExternal},
		sinkName: remote.Control, sharesPath: true, settling: time.Second, close: func() error { return nil },
	}
	if remote.Data != "" {
		data, err := socket.Resolve(ctx, remote.Data, daemon.DefaultPort, family)
		if err != nil {
			return nil, err
		}
		place.data, family = data.Addr(), socket.AnyFamily
	}
	var control netip.AddrPort
	management := sender
	if remote.Control != "" {
		var err error
		if control, err = socket.Resolve(ctx, remote.Control, daemon.DefaultPort, family); err != nil {
			return nil, fmt.Errorf("--sink: %w", err)
		}
		if !place.data.IsValid() {
			place.data = control.Addr()
		}
		if place.sharesPath = place.data == control.Addr(); !place.sharesPath {
			management = socket.System{}
		}
		place.begin = func(ctx context.Context, dir *rundir.Dir, ports []uint16) (recorder, error) {
			return beginRemotely(ctx, remote, dir, ports, newClient(remote, dir.Manifest.ID, management, control))
		}
	}
	return place, place.chooseClock(ctx, remote, management, control)
}

func newClient(remote Remote, id record.RunID, host socket.System, control netip.AddrPort) *daemon.Client {
	return daemon.NewClient(remote.Control, remote.Secret, id, func(ctx context.Context) (net.Conn, error) {
		return host.DialTCP(ctx, control)
	})
}

func (s *site) chooseClock(ctx context.Context, remote Remote, host socket.System, server netip.AddrPort) (err error) {
	switch {
	case remote.TrustClocks < 0:
		return errors.New("--trust-clocks takes the bound on the clocks' difference, which cannot be negative")
	case remote.TrustClocks > 0:
		s.clock = rundir.Clock{Mode: rundir.ClockTrusted, TrustedBound: remote.TrustClocks}
		return nil
	case remote.NTPServer != "":
		s.clock.Mode, s.ntpServer, host = rundir.ClockServer, remote.NTPServer, socket.System{}
		if server, err = socket.Resolve(ctx, remote.NTPServer, daemon.NTPPort, socket.AnyFamily); err != nil {
			return fmt.Errorf("--ntp-server: %w", err)
		}
	case remote.NoNTP || remote.Control == "":
		s.clock.Mode = rundir.ClockEnvelope
		return nil
	default:
		s.clock.Mode = rundir.ClockSink
	}
	if s.ntp, err = host.DialUDP(server); err != nil {
		return err
	}
	s.close = s.ntp.Close
	return nil
}

type remoteRecorder struct {
	client *daemon.Client
	dir    *rundir.Dir
}

func beginRemotely(ctx context.Context, remote Remote, dir *rundir.Dir, ports []uint16, client *daemon.Client) (recorder, error) {
	welcome, err := client.Open(ctx, ports)
	if err != nil {
		client.Close()
		return nil, err
	}
	r := remoteRecorder{client, dir}
	if remote.NTPServer != "" && welcome.NTPServer == "" {
		r.discard(ctx)
		return nil, fmt.Errorf("the sink has no NTP server, and takes none on a sender's word: start it with --ntp-server %s too",
			present.ShellWord(remote.NTPServer))
	}
	if remote.NTPServer != "" && welcome.NTPServer != remote.NTPServer {
		dir.Manifest.Notes = append(dir.Manifest.Notes, fmt.Sprintf(
			"The sender asked the NTP server %s and the sink asked %s. The clock offset holds only if those are one server.",
			remote.NTPServer, welcome.NTPServer))
	}
	return r, nil
}

func (r remoteRecorder) progress(ctx context.Context) (sink.Progress, error) {
	return r.client.Progress(ctx)
}

func (r remoteRecorder) collect(ctx context.Context, final bool) error {
	defer r.client.Close()
	err := r.client.End(ctx, final)
	if err == nil {
		err = r.client.Fetch(ctx, r.dir.File(rundir.ReceivedFile))
	}
	if err != nil {
		return fmt.Errorf("the sink's records were not fetched (%w). It keeps them: try again with 'qoslab fetch %s'",
			err, present.ShellWord(r.dir.Path))
	}
	return nil
}

func (r remoteRecorder) discard(ctx context.Context) {
	defer r.client.Close()
	if r.client.End(ctx, false) == nil {
		r.client.Release(ctx)
	}
}

// stillSending is the silence within which a run must be taken to be going on.
const stillSending = time.Second

// Fetch gets a saved run's records from its sink again. remote.Control may be
// empty, for the address that the run used.
func Fetch(ctx context.Context, path string, remote Remote) error {
	dir, err := rundir.Open(path)
	if err != nil {
		return err
	}
	if remote.Control == "" {
		remote.Control = dir.Manifest.Sink
	}
	if remote.Control == "" {
		return fmt.Errorf("%s did not use a sink's control channel: name the sink with --sink", path)
	}
	control, err := socket.Resolve(ctx, remote.Control, daemon.DefaultPort, socket.AnyFamily)
	if err != nil {
		return err
	}
	client := newClient(remote, dir.Manifest.ID, socket.System{}, control)
	defer client.Close()
	progress, err := client.Progress(ctx)
	if err == nil && progress.Silence < stillSending {
		time.Sleep(stillSending)
		if progress, err = client.Progress(ctx); err == nil && progress.Silence < stillSending {
			return fmt.Errorf("the sink is still receiving the packets of %s: wait for the run to end", path)
		}
	}
	if err != nil && !daemon.Gone(err) {
		return err
	}
	// The sink knows from the sender's goodbye whether its records are whole.
	if err := client.End(ctx, false); err != nil {
		return err
	}
	return client.Fetch(ctx, dir.File(rundir.ReceivedFile))
}
