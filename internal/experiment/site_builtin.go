package experiment

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
	"github.com/qoslab/qoslab/ntpsync"
	"github.com/qoslab/qoslab/sink"
)

func openBuiltIn(ctx context.Context, options Options, script *lab.Script) (*site, error) {
	wrong := options.SinkClock
	if err := wrong.Validate(); err != nil {
		return nil, err
	}
	testbed, err := lab.Open(ctx, options.Scenario, lab.Options{Backend: options.Router, Script: script, IPv6: options.IPv6})
	if err != nil {
		return nil, err
	}
	wrong.Start = time.Now().UnixNano()
	server, err := testbed.Sink.ListenUDP(netip.AddrPortFrom(testbed.Management, 0))
	if err != nil {
		return nil, errors.Join(err, testbed.Close())
	}
	client, err := testbed.Sender.DialUDP(socket.LocalAddress(server))
	if err != nil {
		return nil, errors.Join(err, server.Close(), testbed.Close())
	}
	serving, stopServing := context.WithCancel(context.WithoutCancel(ctx))
	served := make(chan error, 1)
	go func() { served <- ntpsync.Serve(serving, server, wrong.At) }()
	receiver := sink.New(sink.Config{Clock: wrong.At, Listen: func(port uint16) (*net.UDPConn, error) {
		return testbed.Sink.ListenUDP(netip.AddrPortFrom(testbed.Data, port))
	}})
	return &site{
		sender: testbed.Sender, data: testbed.Data, router: testbed.Router,
		clock: rundir.Clock{Mode: rundir.ClockSink}, ntp: client, settling: 300 * time.Millisecond,
		begin: func(_ context.Context, dir *rundir.Dir, ports []uint16) (recorder, error) {
			return beginLocally(receiver, dir, ports)
		},
		close: func() error {
			stopServing()
			return errors.Join(<-served, server.Close(), client.Close(), receiver.Close(), testbed.Close())
		},
	}, nil
}

// localRecorder writes straight into the run directory.
type localRecorder struct {
	run  *sink.Run
	file *os.File
}

func beginLocally(receiver *sink.Sink, dir *rundir.Dir, ports []uint16) (recorder, error) {
	file, err := dir.CreateFile(rundir.ReceivedFile)
	if err != nil {
		return nil, err
	}
	run, err := receiver.Open(uint64(dir.Manifest.ID), ports, file)
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return localRecorder{run, file}, nil
}

func (r localRecorder) progress(context.Context) (sink.Progress, error) { return r.run.Progress(), nil }

func (r localRecorder) collect(_ context.Context, final bool) error {
	if final {
		return errors.Join(r.run.Finish(), r.file.Close())
	}
	return errors.Join(r.run.Abandon(), r.file.Close())
}

func (r localRecorder) discard(ctx context.Context) { _ = r.collect(ctx, false) }
