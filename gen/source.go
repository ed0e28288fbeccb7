package gen

import (
	"errors"
	"fmt"
	"io"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/stream"
)

type (
	// Packet is one packet of a schedule: its Time from the start, its Session
	// within its class (zero for none), its IP Size and its Class.
	Packet = stream.Packet
	// Source yields packets in order of time, and of class within one instant.
	// Its Read fills a slice, and returns 0 and io.EOF at the end.
	Source = stream.Source
)

// NewSource returns the packets of all classes, from time zero until just
// before the scenario's duration. The same scenario always gives the same packets.
//
// The source also has the methods Close() error, which releases its trace
// files, and Warnings() []string, which says what was amiss in them.
func NewSource(s *configs.Scenario) (Source, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s = s.WithDefaults()
	all := &allClasses{}
	for class, c := range s.Classes {
		source, err := newClassSource(s, class)
		if err != nil {
			return nil, errors.Join(fmt.Errorf("class %s: %w", c.Name, err), all.Close())
		}
		all.classes = append(all.classes, source)
	}
	all.Source = merge(all.classes)
	return all, nil
}

type allClasses struct {
	Source
	classes []Source
}

// Close releases the trace files.
func (a *allClasses) Close() error {
	var errs []error
	for _, source := range a.classes {
		if closer, ok := source.(io.Closer); ok {
			errs = append(errs, closer.Close())
		}
	}
	return errors.Join(errs...)
}

// Warnings returns what was amiss in the traces.
func (a *allClasses) Warnings() []string {
	var warnings []string
	for _, source := range a.classes {
		if trace, ok := source.(interface{ Warnings() []string }); ok {
			warnings = append(warnings, trace.Warnings()...)
		}
	}
	return warnings
}

func newClassSource(s *configs.Scenario, class int) (Source, error) {
	var times arrivals
	switch s.Classes[class].Traffic.Model {
	case configs.Trace:
		return newTraceSource(s, class)
	case configs.SelfSimilar:
		times = newSelfSimilar(s, class)
	case configs.Poisson:
		times = newPoisson(s, class)
	case configs.Constant, configs.Bursts:
		times = newPeriodic(s, class)
	case configs.Trains, configs.Sessions, configs.Batches:
		times = newSlotted(s, class)
	}
	return &synthetic{times: times, drawSize: newSizes(s, class), class: uint8(class)}, nil
}

// arrivals is a traffic model. It sets the time and session of each packet,
// and returns how many it set, which is zero only at the end.
type arrivals interface {
	fill(packets []Packet) int
}

// synthetic gives sizes to a model's arrivals.
type synthetic struct {
	times    arrivals
	drawSize func() uint16
	class    uint8
}

func (s *synthetic) Read(packets []Packet) (int, error) {
	n := s.times.fill(packets)
	if n == 0 {
		return 0, io.EOF
	}
	for i := range packets[:n] {
		packets[i].Size, packets[i].Class = s.drawSize(), s.class
	}
	return n, nil
}
