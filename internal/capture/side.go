package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
)

// disorder is how far, in nanoseconds, a capture's time may go back. Frames of
// different processors are written a little out of order.
const disorder = 100e6

// side is one of the two captures.
type side struct {
	path string
	// first and last are the times of its earliest and its latest packet.
	first, last int64
	// depth is the number of IP bytes that every packet was captured to.
	depth int
	// only is set if the capture shows packets both entering and leaving the
	// router. Then port is the interface that most bytes left by.
	only     trace.Direction
	port     uint32
	warnings []string
}

func surveySide(ctx context.Context, path string, wanted trace.Direction) (*side, error) {
	s := &side{path: path, first: math.MaxInt64, last: math.MinInt64, depth: math.MaxInt}
	leaving := map[uint32]int64{}
	in, err := s.open(ctx)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	in.keepRepeats = true
	for in.next() {
		frame := &in.frame
		if s.first != math.MaxInt64 && frame.Time < s.last-disorder {
			return nil, fmt.Errorf("%s: its time goes back by %s, so the clock was stepped or files were joined: "+
				"cut it there with editcap, or sort it with reordercap", path, present.Seconds(float64(s.last-frame.Time)/1e9))
		}
		s.first, s.last = min(s.first, frame.Time), max(s.last, frame.Time)
		if len(frame.IP) < int(frame.Size) {
			s.depth = min(s.depth, len(frame.IP))
		}
		if frame.Direction == trace.Outgoing && len(leaving) < 1<<12 {
			leaving[frame.Interface] += int64(frame.Size)
		}
	}
	if s.warnings = in.Warnings(); in.err != nil {
		return nil, in.err
	}
	if s.first == math.MaxInt64 {
		return nil, errors.New(strings.Join(append([]string{path + " holds no IP packet with a timestamp"}, s.warnings...), "; "))
	}
	// A host that only talks to itself, or echoes the odd packet, is no router.
	if in.repeats.Forwarded > in.frames/100 {
		s.only = wanted
		s.port = slices.MaxFunc(slices.Sorted(maps.Keys(leaving)), func(a, b uint32) int { return cmp.Compare(leaving[a], leaving[b]) })
	}
	return s, nil
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}

// frames reads a side's packets, each once.
type frames struct {
	*trace.Capture
	ctx         context.Context
	side        *side
	frame       trace.Frame
	frames      int64
	repeats     trace.Repeats
	keepRepeats bool
	err         error
}

func (s *side) open(ctx context.Context) (*frames, error) {
	file, err := trace.OpenCapture(s.path)
	return &frames{Capture: file, ctx: ctx, side: s}, err
}

// next reports whether there is another frame. If not, err says why, or is nil at the end.
func (f *frames) next() bool {
	for {
		err := f.Next(&f.frame)
		if f.frames++; err == nil && f.frames%(1<<16) == 0 {
			err = f.ctx.Err()
		}
		if err != nil {
			if !errors.Is(err, io.EOF) {
				f.err = err
			}
			return false
		}
		only := f.side.only
		if only != trace.Undirected && f.frame.Direction != only || only == trace.Outgoing && f.frame.Interface != f.side.port {
			continue
		}
		if !f.repeats.Seen(&f.frame) || f.keepRepeats {
			return true
		}
	}
}

func (s *side) each(ctx context.Context, visit func(*trace.Frame)) error {
	in, err := s.open(ctx)
	if err != nil {
		return err
	}
	defer in.Close()
	for in.next() {
		visit(&in.frame)
	}
	return in.err
}
