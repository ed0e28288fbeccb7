package gen

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
)

// heldPackets is the longest pass of a trace that stays in memory. A longer one is read again as it plays.
const heldPackets = 1 << 20

// traceSource replays the times and sizes of a file.
type traceSource struct {
	file     configs.TraceFile
	options  trace.Options
	class    uint8
	mtu      int
	duration time.Duration
	// period is the time from one pass to the next, or zero if there is only one.
	period time.Duration
	// sessions is the highest session number in a pass.
	sessions uint32
	warnings []string

	// A pass comes from held if the whole of it fits, and otherwise from reader.
	held   []Packet
	cursor int
	reader *trace.Reader
	pass   int
	ended  bool
}

// newTraceSource reads all that will be replayed, so that a fault in the file
// is found before a packet leaves.
func newTraceSource(s *configs.Scenario, class int) (Source, error) {
	file := s.Classes[class].Traffic.Trace
	file.TimeScale = cmp.Or(file.TimeScale, 1)
	t := &traceSource{file: file, class: uint8(class), mtu: s.Router.MTU, duration: s.Duration}
	t.options = trace.Options{
		Filter: file.Filter, TimeUnit: file.TimeUnit, Times: file.Times, Columns: file.Columns,
		// A train has one packet in each slot of the link, whatever the time scale.
		TrainGap: time.Duration(math.Ceil(min(s.Router.LinkTime(trace.TrainPacket)/file.TimeScale, 3600) * 1e9)),
	}
	if err := t.survey(); err != nil {
		return nil, err
	}
	return t, nil
}

func (t *traceSource) survey() error {
	reader, err := trace.Open(t.file.Path, t.options)
	if err != nil {
		return err
	}
	defer reader.Close()
	var count, raised, cut int64
	outlasts := false
	err = reader.Each(func(recorded *trace.Packet) bool {
		packet := t.convert(recorded)
		if outlasts = packet.Time >= t.duration; outlasts {
			return false
		}
		if size := int(recorded.Size) + t.file.SizeOffset; size < int(packet.Size) {
			raised++
		} else if size > int(packet.Size) {
			cut++
		}
		if count++; count <= heldPackets {
			t.held = append(t.held, packet)
		} else {
			t.held = nil
		}
		t.sessions = max(t.sessions, packet.Session)
		return true
	})
	if err != nil {
		return err
	}
	if count == 0 && !outlasts {
		return reader.NoPackets()
	}
	t.warnings = reader.Warnings()
	if raised > 0 {
		t.warn("%s of %s sizes are raised to %d bytes, the smallest probe", present.Count(raised), present.Count(count), configs.MinSize)
	}
	if cut > 0 {
		t.warn("%s of %s sizes are cut to the MTU of %d bytes", present.Count(cut), present.Count(count), t.mtu)
	}
	if count == 0 {
		t.ended = true
		t.warn("no packet passes the filter %q within the run's %v", t.file.Filter, t.duration)
	}
	if outlasts {
		return nil
	}
	return t.planPasses(reader.Totals())
}

// planPasses settles what follows a file that ends before the run does.
func (t *traceSource) planPasses(totals trace.Totals) error {
	// One mean gap between passes keeps the rate as it was.
	period := t.scale(int64(totals.Span) + int64(totals.Span)/max(totals.Packets-1, 1))
	switch {
	case t.file.Loop && period < time.Duration(totals.Packets):
		return fmt.Errorf("%s: it takes no time, so it cannot be looped", t.file.Path)
	case t.file.Loop:
		t.period = period
	case period < t.duration-t.duration/100:
		t.warn("it ends after %s of the run's %v; loop: true repeats it", present.Seconds(t.scale(int64(totals.Span)).Seconds()), t.duration)
	}
	return nil
}

func (t *traceSource) warn(format string, values ...any) {
	t.warnings = append(t.warnings, t.file.Path+": "+fmt.Sprintf(format, values...))
}

func (t *traceSource) scale(nanoseconds int64) time.Duration {
	return time.Duration(min(math.Round(float64(nanoseconds)*t.file.TimeScale), math.MaxInt64/4))
}

func (t *traceSource) convert(recorded *trace.Packet) Packet {
	size := min(max(int(recorded.Size)+t.file.SizeOffset, configs.MinSize), t.mtu)
	return Packet{Time: t.scale(recorded.Time), Session: recorded.Session, Size: uint16(size), Class: t.class}
}

func (t *traceSource) Read(packets []Packet) (int, error) {
	n := 0
	for n < len(packets) && !t.ended {
		packet, err := t.nextInPass()
		if errors.Is(err, io.EOF) {
			t.pass++
			t.ended = t.period == 0
			continue
		} else if err != nil {
			return 0, err
		}
		packet.Time += time.Duration(t.pass) * t.period
		if packet.Session != 0 {
			packet.Session += uint32(t.pass) * t.sessions
		}
		if t.ended = packet.Time >= t.duration; !t.ended {
			packets[n] = packet
			n++
		}
	}
	if n == 0 && t.ended {
		return 0, io.EOF
	}
	return n, nil
}

func (t *traceSource) nextInPass() (Packet, error) {
	if t.held != nil {
		if t.cursor++; t.cursor > len(t.held) {
			t.cursor = 0
			return Packet{}, io.EOF
		}
		return t.held[t.cursor-1], nil
	}
	if t.reader == nil {
		var err error
		if t.reader, err = trace.Open(t.file.Path, t.options); err != nil {
			return Packet{}, err
		}
	}
	recorded, err := t.reader.Next()
	if err != nil {
		t.closeReader()
		return Packet{}, err
	}
	return t.convert(recorded), nil
}

// Warnings returns a sentence on each way in which the replay differs from the file.
func (t *traceSource) Warnings() []string { return slices.Clone(t.warnings) }

// Close releases the file.
func (t *traceSource) Close() error {
	t.closeReader()
	return nil
}

func (t *traceSource) closeReader() {
	if t.reader != nil {
		t.reader.Close()
		t.reader = nil
	}
}
