package experiment

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/hostfacts"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// ErrNothingSent is the error of a run that was interrupted before its traffic began.
var ErrNothingSent = errors.New("interrupted before any traffic was sent")

// Run carries out a run and returns its directory. When ctx ends, the traffic
// stops and the rest goes on, so that what was sent can be analyzed.
//
// A run that fails before its traffic leaves nothing and returns no directory.
// One that fails later returns both: what it recorded, and the error.
func Run(ctx context.Context, options Options) (dir string, err error) {
	r := &run{Options: options, scenario: options.Scenario}
	if r.Progress == nil {
		r.Progress = func(Progress) {}
	}
	r.Progress(Progress{Phase: Preparing})
	if err = r.prepare(ctx); err == nil {
		err = r.measure(ctx)
	}
	if r.dir == nil || r.dir.Manifest.TrafficStart == 0 {
		if ctx.Err() != nil {
			err = ErrNothingSent
		}
		r.discard(context.WithoutCancel(ctx))
		return "", err
	}
	return r.dir.Path, r.conclude(context.WithoutCancel(ctx), err)
}

// run holds what has been opened so far.
type run struct {
	Options
	// scenario is the one given, unless the path's MTU made it change.
	scenario *configs.Scenario
	source   gen.Source
	site     *site
	dir      *rundir.Dir
	// made holds the directories that did not exist before, the innermost first.
	made     []string
	recorder recorder
	sender   *gen.Sender
	sampler  *sampler
	files    []*os.File
	// missing is how many packets had not reached the sink when it last fell silent.
	missing int64
	// drained says that every packet has had time to arrive.
	drained bool
}

func (r *run) note(format string, args ...any) {
	r.dir.Manifest.Notes = append(r.dir.Manifest.Notes, fmt.Sprintf(format, args...))
}

// prepare opens everything, the user's inputs first, so that a fault in them shows before any packet leaves.
func (r *run) prepare(ctx context.Context) (err error) {
	if r.Out != "" {
		if err := rundir.CheckFree(r.Out); err != nil {
			return err
		}
	}
	if r.source, err = gen.NewSource(r.scenario); err != nil {
		return err
	}
	var script *lab.Script
	if r.RouterScript != "" {
		if script, err = lab.LoadScript(r.RouterScript); err != nil {
			return err
		}
	}
	var place *site
	if r.Remote != nil {
		place, err = openRemote(ctx, *r.Remote, r.IPv6)
	} else {
		place, err = openBuiltIn(ctx, r.Options, script)
	}
	if err != nil {
		return err
	}
	r.site = place
	if err := r.createDirectory(script); err != nil {
		return err
	}
	if place.begin != nil {
		if r.recorder, err = place.begin(ctx, r.dir, ports(r.scenario)); err != nil {
			return err
		}
	}
	if err := r.openSender(); err != nil {
		return err
	}
	if err := r.testPath(ctx); err != nil {
		return err
	}
	return r.startSampler()
}

func (r *run) createDirectory(script *lab.Script) (err error) {
	manifest := rundir.Manifest{
		ID: record.NewRunID(), Command: r.Command, Started: time.Now().UTC().Truncate(time.Second), Status: rundir.Running,
		Sender: hostfacts.Describe(), Sink: r.site.sinkName, IPv6: r.site.data.Is6(), Router: r.site.router, Clock: r.site.clock,
	}
	manifest.Sender.NTPServer = r.site.ntpServer
	path := r.Out
	if path == "" {
		path = freshPath(r.scenario.Name, time.Now())
	}
	r.made = missingDirectories(path)
	if r.dir, err = rundir.Create(path, manifest, r.scenario.YAML()); err != nil || script == nil {
		return err
	}
	return r.dir.Replace(rundir.ScriptFile, script.Text)
}

func (r *run) createFile(name string) (*os.File, error) {
	file, err := r.dir.CreateFile(name)
	if err == nil {
		r.files = append(r.files, file)
	}
	return file, err
}

func (r *run) openSender() error {
	file, err := r.createFile(rundir.SentFile)
	if err != nil {
		return err
	}
	config := gen.SenderConfig{Run: uint64(r.dir.Manifest.ID), Records: file}
	for _, class := range r.scenario.Classes {
		conn, err := r.site.sender.DialUDP(netip.AddrPortFrom(r.site.data, class.Port))
		if err != nil {
			for _, opened := range config.Classes {
				_ = opened.Conn.Close()
			}
			return err
		}
		config.Classes = append(config.Classes, gen.ClassSocket{Conn: conn, DSCP: class.DSCP})
	}
	if r.sender, err = gen.NewSender(config); err != nil {
		return err
	}
	r.dir.Manifest.Sender.SocketBuffer = r.sender.SocketBuffer()
	return nil
}
