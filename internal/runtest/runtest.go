// Package runtest writes synthetic run directories for tests: a scenario's
// traffic through a known router, with known clock errors, stalls and losses.
package runtest

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/stream"
	"github.com/qoslab/qoslab/ntpsync"
)

// TrafficStart is time zero of every synthetic run, in true Unix nanoseconds.
const TrafficStart int64 = 1_800_000_000e9

// DefaultBase is the delay of the idle path where a Run names none.
const DefaultBase = 20 * time.Microsecond

// Stall is a pause, At a time from the start of the traffic.
type Stall struct{ At, Length time.Duration }

// Run describes a run. Only Scenario is needed.
type Run struct {
	// Scenario is what the run declares, and makes the traffic.
	Scenario *configs.Scenario
	// Source replaces the scenario's traffic.
	Source stream.Source
	// Actual is the true router, if it is not the declared one. Its classes are
	// matched by port, and a port that it lacks goes to its last class.
	Actual *configs.Scenario
	// CoverFirst gives the true router a bucket like tbf's.
	CoverFirst bool
	// Backend is tc unless set. TestbedBurst goes into the manifest, and into the
	// true router if that has no burst.
	Backend      rundir.Backend
	TestbedBurst int

	// Base and PerByte (nanoseconds) make the idle path's delay. Wire adds the
	// packet's own link time, as a wire that delivers at the end of service does.
	Base    time.Duration
	PerByte float64
	Wire    bool
	// Noise is the mean of an exponential delay added to each arrival, and
	// ColdProbes is how much slower than traffic the probes are.
	Noise, ColdProbes time.Duration
	NoProbes          bool

	// SinkClock counts its Start from TrafficStart. SenderOffset is the sender's clock's error.
	SinkClock    ntpsync.WrongClock
	SenderOffset time.Duration
	// ClockMode is ClockSink unless set.
	ClockMode rundir.ClockMode

	// SenderStalls hold up the schedule and RouterStalls the link. Both are in order of time.
	SenderStalls, RouterStalls []Stall
	// LateReleases hold up the packets that leave the router in them, but not its link.
	LateReleases []Stall
	// TimerLatency delays the hand-on of every packet that had to wait, but not the link.
	TimerLatency time.Duration
	// LeastGap is the shortest time that the sender needs for a packet.
	LeastGap time.Duration
	// Tamper decides what else befalls a packet of the traffic.
	Tamper func(*Packet)
	// Edit has the last word on the manifest, and on the sink's host and final status.
	Edit func(*rundir.Manifest, *record.Host, *record.SinkStatus)
}

// Packet is a packet about to be sent, with what Tamper may do to it.
type Packet struct {
	record.Departure
	// Lost packets vanish behind the router. SinkDropped ones are counted by the sink.
	Lost, SinkDropped bool
	// Delay is added behind the router, and Duplicates further copies arrive.
	Delay      time.Duration
	Duplicates int
	// DSCP is the code point that arrives.
	DSCP uint8
}

// Scenario parses a scenario's YAML.
func Scenario(tb testing.TB, text string) *configs.Scenario {
	tb.Helper()
	scenario, err := configs.Parse("test.yaml", []byte(text))
	if err != nil {
		tb.Fatal(err)
	}
	return scenario
}

// Write makes the run in a temporary directory, and returns its path.
func Write(tb testing.TB, run Run) string {
	tb.Helper()
	return WriteShared(tb, run)[0]
}

// WriteShared makes the runs of several senders to one sink. They share the
// first run's true router, router stalls and sink clock.
func WriteShared(tb testing.TB, runs ...Run) []string {
	tb.Helper()
	path, err := newPath(runs[0])
	if err != nil {
		tb.Fatal(err)
	}
	var dirs []string
	for i, run := range runs {
		dirs = append(dirs, filepath.Join(tb.TempDir(), "run"))
		if err := path.addSender(run, dirs[i]); err != nil {
			tb.Fatal(err)
		}
	}
	if err := path.run(); err != nil {
		tb.Fatal(err)
	}
	return dirs
}

// Cut keeps only the given share of one of a run's files, as a kill or a full disk would.
func Cut(tb testing.TB, dir, name string, share float64) {
	tb.Helper()
	info, err := os.Stat(filepath.Join(dir, name))
	if err == nil {
		err = os.Truncate(filepath.Join(dir, name), int64(share*float64(info.Size())))
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// Corrupt flips one byte of one of a run's files, the given share of the way in.
func Corrupt(tb testing.TB, dir, name string, share float64) {
	tb.Helper()
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err == nil {
		content[int(share*float64(len(content)))] ^= 0xff
		err = os.WriteFile(filepath.Join(dir, name), content, 0o644)
	}
	if err != nil {
		tb.Fatal(err)
	}
}

// exchangeEvery is the time between NTP exchanges, which cover the probes too.
const exchangeEvery = 20 * time.Millisecond

// exchanges returns those of a client with a server, over a path of 10 us each way and some noise.
func exchanges(client, server func(int64) int64, from, to int64, random *rand.Rand) []record.Exchange {
	var all []record.Exchange
	leg := func() int64 { return 10e3 + int64(2e3*random.ExpFloat64()) }
	for at := from; at < to; at += max(int64(exchangeEvery), (to-from)/2000) {
		received := at + leg()
		all = append(all, record.Exchange{
			Sent: client(at), ServerReceived: server(received), ServerSent: server(received + 5e3), Received: client(received + 5e3 + leg()),
		})
	}
	return all
}

func (s *sender) writeClock(sinkClock func(int64) int64, end int64) error {
	from, trueClock := TrafficStart-int64(leadIn), func(at int64) int64 { return at }
	var own []record.Exchange
	var err error
	switch s.dir.Manifest.Clock.Mode {
	case rundir.ClockSink:
		own = exchanges(s.clock, sinkClock, from, end, s.random)
	case rundir.ClockServer:
		own = exchanges(s.clock, trueClock, from, end, s.random)
		err = s.received.Note(record.Note{Exchanges: exchanges(sinkClock, trueClock, from, end, s.random)})
	default:
		return nil
	}
	file, createErr := s.dir.CreateFile(rundir.ClockFile)
	if createErr != nil {
		return createErr
	}
	for _, exchange := range own {
		err = errors.Join(err, rundir.WriteExchange(file, exchange))
	}
	return errors.Join(err, file.Close())
}
