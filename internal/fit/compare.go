package fit

import (
	"context"
	"errors"
	"io"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/trace"
	"github.com/qoslab/qoslab/solver/sim"
)

const (
	// comparedPackets is shared by the runs of the fitted sources, and takes under a second.
	comparedPackets      = 4e6
	fewestRuns, mostRuns = sim.MinRangeReplications, 200
	longestComparison    = 365 * 24 * time.Hour
)

// compare sends the trace and the fitted sources through the same queue.
func (f *traceFit) compare(ctx context.Context) error {
	r := f.result
	s := *r.Scenario
	r.Link = &Link{Rate: s.Router.Rate, Load: s.TotalLoad(), Scheduler: s.Router.Scheduler, QueueLimit: s.Classes[0].QueueLimit}
	if s.Duration = f.duration + 1; s.Duration > longestComparison {
		r.warn("", "the trace spans more than a year, which is too long to simulate")
		return nil
	}
	recorded, err := sim.Run(ctx, &s, func(uint64) (sim.Source, error) { return f.openClassified() }, sim.Options{Replications: 1})
	if err != nil {
		return err
	}
	r.Link.Runs = int(min(max(comparedPackets/float64(f.packets), fewestRuns), mostRuns))
	s.Duration = time.Duration(float64(s.Duration) * min(1, comparedPackets/float64(r.Link.Runs)/float64(f.packets)))
	r.Link.RunLength = s.Duration.Seconds()
	fitted, err := sim.Run(ctx, &s, seeded(&s), sim.Options{Replications: r.Link.Runs})
	if err != nil {
		return err
	}
	next := 0
	for i := range r.Classes {
		if r.Classes[i].Source != nil {
			r.Classes[i].Queue = &Comparison{waitsOf(recorded.Classes[next]), waitsOf(fitted.Classes[next]), fitted.Classes[next].RunWait}
			next++
		}
	}
	return ctx.Err()
}

// seeded returns the maker of a scenario's packets under any seed.
func seeded(s *configs.Scenario) func(seed uint64) (gen.Source, error) {
	return func(seed uint64) (gen.Source, error) {
		reseeded := *s
		reseeded.Seed = seed
		return gen.NewSource(&reseeded)
	}
}

func waitsOf(class sim.Class) Waits {
	waits := Waits{Wait: class.Wait, Loss: class.Loss}
	for _, quantile := range class.Quantiles {
		if quantile.Share == 0.99 {
			waits.P99 = &quantile.Wait
		}
	}
	return waits
}

// classified is the trace as a source for the fitted scenario's classes. It
// takes one pass over the file, where a trace source for each class would take two each.
type classified struct {
	reader *trace.Reader
	fit    *traceFit
	// inScenario maps the trace's classes to the scenario's.
	inScenario []uint8
}

func (f *traceFit) openClassified() (sim.Source, error) {
	reader, err := trace.Open(f.path, f.Read)
	source := &classified{reader: reader, fit: f}
	next := uint8(0)
	for _, class := range f.result.Classes {
		if source.inScenario = append(source.inScenario, next); class.Source != nil {
			next++
		}
	}
	return source, err
}

func (c *classified) Close() error {
	c.reader.Close()
	return nil
}

func (c *classified) Read(packets []gen.Packet) (int, error) {
	n := 0
	for n < len(packets) {
		packet, err := c.reader.Next()
		if errors.Is(err, io.EOF) && n > 0 {
			break
		} else if err != nil {
			return 0, err
		}
		if class := c.fit.Classes.Of(packet); class >= 0 {
			size := min(max(c.fit.size(packet), configs.MinSize), c.fit.result.Scenario.Router.MTU)
			packets[n] = gen.Packet{Time: time.Duration(packet.Time) - c.fit.start, Size: uint16(size), Class: c.inScenario[class]}
			n++
		}
	}
	return n, nil
}
