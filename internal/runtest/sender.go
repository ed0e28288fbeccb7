package runtest

import (
	"cmp"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"time"

	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/stream"
)

const (
	probesBefore, probesAfter = 200, 100
	// flushEvery is how often the record files get a block.
	flushEvery = 250 * time.Millisecond
	// leadIn is how long before the traffic the clocks are first compared.
	leadIn = 2 * time.Second
)

var probeSizes = [...]uint16{64, 300, 700, 1100, 1500}

// sender is one run being written: both of its ends.
type sender struct {
	Run
	dir            *rundir.Dir
	files          [2]*os.File
	sent, received *record.Writer
	random         *rand.Rand
	status         record.SinkStatus

	scheduled []stream.Packet
	buffer    [256]stream.Packet
	// next is the packet to send, with true times, unless done.
	next Packet
	done bool
	seq  uint64
	// highestSeq is, for each class, one more than the highest that has arrived.
	highestSeq [8]uint64
	flushedAt  int64
}

func newSender(run Run, index int, path string) (*sender, error) {
	s := &sender{Run: run, random: rand.New(rand.NewPCG(run.Scenario.Seed, uint64(index)))}
	s.Base = cmp.Or(s.Base, DefaultBase)
	var err error
	if s.Source == nil {
		if s.Source, err = gen.NewSource(run.Scenario); err != nil {
			return nil, err
		}
	}
	manifest := rundir.Manifest{
		ID: record.RunID(s.random.Uint64()), Started: time.Unix(0, TrafficStart).UTC(), Status: rundir.Complete,
		Sender:       record.Host{Name: "sender", OS: "linux"},
		Router:       rundir.Router{Backend: cmp.Or(run.Backend, rundir.BackendTC), Burst: run.TestbedBurst},
		Clock:        rundir.Clock{Mode: cmp.Or(run.ClockMode, rundir.ClockSink)},
		TrafficStart: s.clock(TrafficStart), TrafficEnd: s.clock(TrafficStart + int64(run.Scenario.Duration)),
	}
	if s.dir, err = rundir.Create(path, manifest, run.Scenario.YAML()); err != nil {
		return nil, err
	}
	for i, name := range []string{rundir.SentFile, rundir.ReceivedFile} {
		if s.files[i], err = s.dir.CreateFile(name); err != nil {
			return nil, err
		}
	}
	s.sent, s.received = record.NewWriter(s.files[0], manifest.ID), record.NewWriter(s.files[1], manifest.ID)
	s.status.Final = true
	for _, class := range run.Scenario.Classes {
		s.status.Ports = append(s.status.Ports, record.PortStatus{Port: class.Port})
	}
	return s, nil
}

func (s *sender) clock(at int64) int64 { return at + int64(s.SenderOffset) }

// plan sets next to the schedule's next packet.
func (s *sender) plan() error {
	for len(s.scheduled) == 0 {
		count, err := s.Source.Read(s.buffer[:])
		if s.done = errors.Is(err, io.EOF); s.done {
			return nil
		} else if err != nil {
			return err
		}
		s.scheduled = s.buffer[:count]
	}
	p := s.scheduled[0]
	s.scheduled = s.scheduled[1:]
	planned := TrafficStart + int64(p.Time)
	sent := max(planned, s.next.Sent+int64(s.LeastGap))
	for _, stall := range s.SenderStalls {
		if from := TrafficStart + int64(stall.At); sent >= from {
			sent = max(sent, from+int64(stall.Length))
		}
	}
	s.next = Packet{
		Departure: record.Departure{Seq: s.seq, Planned: planned, Sent: sent, Session: p.Session, Size: p.Size, Class: p.Class},
		DSCP:      s.Scenario.Classes[p.Class].DSCP,
	}
	s.seq++
	if s.Tamper != nil {
		s.Tamper(&s.next)
	}
	return nil
}

// writeDeparture leaves a write error in the writer, for finish.
func (s *sender) writeDeparture(d record.Departure) {
	if d.Sent-s.flushedAt > int64(flushEvery) {
		s.flushedAt, _, _ = d.Sent, s.sent.Flush(), s.received.Flush()
	}
	d.Planned, d.Sent = s.clock(d.Planned), s.clock(d.Sent)
	_ = s.sent.Departure(&d)
}

// pathDelay returns a packet's delay outside the router's queue.
func (s *sender) pathDelay(size uint16, linkTime float64) int64 {
	delay := float64(s.Base) + s.PerByte*float64(size)
	if s.Noise > 0 {
		delay += float64(s.Noise) * s.random.ExpFloat64()
	}
	if s.Wire {
		delay += linkTime
	}
	return int64(delay)
}

func (s *sender) finish(sinkClock func(int64) int64, end int64) error {
	host := record.Host{Name: "sink", OS: "linux"}
	err := s.writeClock(sinkClock, end)
	if s.Edit != nil {
		s.Edit(&s.dir.Manifest, &host, &s.status)
	}
	if closer, ok := s.Source.(io.Closer); ok {
		err = errors.Join(err, closer.Close())
	}
	return errors.Join(err, s.sent.Flush(), s.received.Note(record.Note{Host: &host, Status: &s.status}),
		s.files[0].Close(), s.files[1].Close(), s.dir.SaveManifest())
}
