package gen

import (
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/socket"
)

const (
	ledgerSize = 1 << 17
	// stampPatience is how long a packet may sit in the host's own queues before
	// its user-space time stands in for the kernel's stamp.
	stampPatience = int64(250 * time.Millisecond)
	// Each waking of the ledger disturbs a few deadlines. So it rests for up to
	// longestRest, if the schedule has few packets in that time: at most
	// mostGathered, and one for each gatherBytes of the socket's buffer.
	longestRest  = 50 * time.Millisecond
	mostGathered = 512
	gatherBytes  = 16 << 10
)

// ledger is a ring of records between the sending goroutine and one that adds
// the kernel's stamps and writes the records out.
type ledger struct {
	entries []record.Departure
	// The sender owns the entries from head on, and the ledger those from tail to
	// head. The padding keeps the two counters on separate cache lines.
	head atomic.Uint64
	// restUntil is the deadline of the packet that is gathered places ahead.
	restUntil atomic.Int64
	_         [64]byte
	tail      atomic.Uint64
	// failure is set once records can no longer be kept.
	failure atomic.Pointer[error]
	_       [64]byte

	gathered int
	run      record.RunID
	sockets  []socket.Transmitter
	stamps   []kernelStamp
	writer   *record.Writer
	quit     chan struct{}
	done     chan struct{}
}

type kernelStamp struct {
	seq  uint64
	time int64
}

func startLedger(run record.RunID, sockets []socket.Transmitter, out io.Writer) *ledger {
	l := &ledger{
		entries: make([]record.Departure, ledgerSize), stamps: make([]kernelStamp, ledgerSize),
		run: run, sockets: sockets, writer: record.NewWriter(out, run),
		quit: make(chan struct{}), done: make(chan struct{}),
		gathered: min(sockets[0].Abilities().Buffer/gatherBytes, mostGathered),
	}
	// Touch every page now, rather than fault between deadlines.
	for i := range l.entries {
		l.entries[i].Seq = uint64(i)
	}
	go l.keep()
	return l
}

func (l *ledger) entry(seq uint64) *record.Departure { return &l.entries[seq%ledgerSize] }

// reserve waits for room for one batch, and returns its first sequence number.
func (l *ledger) reserve() (uint64, error) {
	head := l.head.Load()
	for {
		if err := l.failure.Load(); err != nil {
			return 0, *err
		}
		if head+socket.BatchSize <= l.tail.Load()+ledgerSize {
			return head, nil
		}
		time.Sleep(time.Millisecond)
	}
}

// foresee tells the ledger what is to come of a schedule with the given start.
func (l *ledger) foresee(start int64, packets []Packet) {
	l.restUntil.Store(start + int64(packets[min(l.gathered, len(packets)-1)].Time))
}

func (l *ledger) keep() {
	defer close(l.done)
	abilities := l.sockets[0].Abilities()
	timer := time.NewTimer(0)
	defer timer.Stop()
	for closing, flushed := false, clock.Now(); !closing; {
		select {
		case <-l.quit:
			closing = true
		case <-timer.C:
		}
		head, now := l.head.Load(), clock.Now()
		count, err := l.readStamps()
		if err == nil {
			err = l.settle(head, now, closing || !abilities.KernelStamps)
		}
		if err == nil && (closing || now-flushed > int64(record.FlushEvery)) {
			err, flushed = l.writer.Flush(), now
		}
		if err != nil {
			failure := fmt.Errorf("the sender cannot keep its records: %w", err)
			l.failure.Store(&failure)
			return
		}
		timer.Reset(max(abilities.Pause(count), min(time.Duration(l.restUntil.Load()-now), longestRest)))
	}
}

// readStamps empties the sockets' stamp queues, which lose stamps when they are full.
func (l *ledger) readStamps() (count int, err error) {
	for _, transmitter := range l.sockets {
		for more := true; more; {
			frames, err := transmitter.Stamps()
			if err != nil {
				return count, err
			}
			for i := range frames {
				// A bridge stamps a packet again on each further device; the first counts.
				seq, ok := probe.FindSeq(frames[i].Head, l.run)
				if stamp := &l.stamps[seq%ledgerSize]; ok && (stamp.seq < seq || stamp.time == 0) {
					*stamp = kernelStamp{seq, frames[i].Time}
				}
			}
			count += len(frames)
			more = len(frames) == socket.BatchSize
		}
	}
	return count, nil
}

// settle writes the records before head, up to the first whose stamp may yet come.
func (l *ledger) settle(head uint64, now int64, hurry bool) error {
	wall := clock.Wall()
	tail := l.tail.Load()
	for ; tail < head; tail++ {
		departure, stamp := l.entry(tail), l.stamps[tail%ledgerSize]
		if stamp.seq == tail && stamp.time != 0 {
			departure.Sent, departure.UserStamp = wall.Steady(stamp.time, departure.Sent), false
		} else if !hurry && !departure.Failed && now-departure.Sent < stampPatience && head-tail < ledgerSize/2 {
			break
		}
		if err := l.writer.Departure(departure); err != nil {
			return err
		}
	}
	l.tail.Store(tail)
	return nil
}

func (l *ledger) close() error {
	close(l.quit)
	<-l.done
	if err := l.failure.Load(); err != nil {
		return *err
	}
	return nil
}
