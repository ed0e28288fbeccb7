package sink

import (
	"errors"
	"io"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/hostfacts"
	"github.com/qoslab/qoslab/internal/record"
)

// Run is one run that a Sink is recording.
type Run struct {
	sink   *Sink
	id     record.RunID
	uses   []*portUse
	writer *record.Writer
	// adopted is the file of a run that came unannounced.
	adopted io.Closer
	// saved is the status last written, and exchanges are those not yet written.
	saved     []record.PortStatus
	exchanges []record.Exchange
	// active says that a packet came since heard was set.
	active, saidGoodbye bool
	heard               time.Time
	stopped             error
	ended               bool
}

// Progress is what a run has received so far.
type Progress struct {
	Ports []PortProgress `json:"ports"`
	// Silence is about how long ago the run's last packet came.
	Silence time.Duration `json:"silence_ns"`
	// Stopped says why nothing more is being recorded, such as a full disk.
	Stopped string `json:"stopped,omitempty"`
}

// PortProgress is one port's part of a Progress.
type PortProgress struct {
	Port     uint16 `json:"port"`
	Received uint64 `json:"received"`
	// Dropped counts the datagrams for which the sink's own socket had no room.
	Dropped uint64 `json:"dropped"`
	// LargestHello is the largest UDP payload among the sender's hellos, or zero.
	LargestHello int `json:"largest_hello_bytes"`
}

// startRun writes the facts of this host, as one of the run's ports shows them.
func (s *Sink) startRun(id record.RunID, p *port, out io.Writer) (*Run, error) {
	abilities, host := p.receiver.Abilities(), hostfacts.Describe()
	host.SocketBuffer, host.NoDSCP, host.NoDropCount = abilities.Buffer, !abilities.DSCP, !abilities.DropCount
	host.NTPServer = s.config.NTPServer
	run := &Run{sink: s, id: id, writer: record.NewWriter(out, id), heard: time.Now()}
	if err := run.writer.Note(record.Note{Host: &host}); err != nil {
		return nil, err
	}
	s.runs[id] = run
	return run, nil
}

func (r *Run) join(p *port) *portUse {
	if use := p.user(r.id); use != nil {
		return use
	}
	use := &portUse{port: p, run: r, before: p.totals(), shared: len(p.users) > 0}
	for _, other := range p.users {
		other.shared = true
	}
	p.users, r.uses = append(p.users, use), append(r.uses, use)
	return use
}

// Progress takes in what is waiting on the ports, and returns the counts.
func (r *Run) Progress() Progress {
	r.sink.mutex.Lock()
	defer r.sink.mutex.Unlock()
	r.sink.readPorts()
	var progress Progress
	if !r.active {
		progress.Silence = time.Since(r.heard)
	}
	if r.stopped != nil {
		progress.Stopped = r.stopped.Error()
	}
	for _, use := range r.uses {
		status := use.status()
		progress.Ports = append(progress.Ports, PortProgress{status.Port, use.received, status.Dropped, use.largestHello})
	}
	return progress
}

// Finish ends a run whose packets have all had time to arrive, so that those
// missing from the records were lost. It returns any error in recording.
func (r *Run) Finish() error { return r.close(true) }

// Abandon ends a run that may still have packets on their way. Its records are
// marked as cut short, unless the sender has said goodbye.
func (r *Run) Abandon() error { return r.close(false) }

func (r *Run) close(final bool) error {
	r.sink.mutex.Lock()
	defer r.sink.mutex.Unlock()
	r.sink.readPorts()
	return r.end(final)
}

func (r *Run) end(final bool) error {
	if r.ended {
		return r.stopped
	}
	r.save(final || r.saidGoodbye)
	for _, use := range r.uses {
		use.port.users = slices.DeleteFunc(use.port.users, func(other *portUse) bool { return other == use })
	}
	r.ended, r.uses = true, nil
	delete(r.sink.runs, r.id)
	r.sink.closeUnusedPorts()
	if r.adopted != nil {
		return errors.Join(r.stopped, r.adopted.Close())
	}
	return r.stopped
}

// save writes the pending records, and a note if there is news for one.
func (r *Run) save(final bool) {
	if r.stopped != nil {
		r.exchanges = nil
		return
	}
	note := record.Note{Exchanges: r.exchanges}
	ports := make([]record.PortStatus, len(r.uses))
	for i, use := range r.uses {
		ports[i] = use.status()
	}
	if final || !slices.Equal(ports, r.saved) {
		note.Status = &record.SinkStatus{Final: final, Ports: ports}
	}
	r.saved, r.exchanges = ports, nil
	if note.Status == nil && note.Exchanges == nil {
		r.stop(r.writer.Flush())
		return
	}
	r.stop(r.writer.Note(note))
}

// stop gives up recording after the first error.
func (r *Run) stop(err error) {
	if r.stopped == nil {
		r.stopped = err
	}
}
