package sim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"runtime"
	"sync"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/estimate"
	"github.com/qoslab/qoslab/internal/queue"
	"github.com/qoslab/qoslab/internal/stream"
)

// Source yields packets in order of time. One that is an io.Closer is closed after its run.
type Source = stream.Source

// Packet is one packet of a Source.
type Packet = stream.Packet

// Bounds on the number of replications.
const (
	// MaxReplications is the most that Options may ask for.
	MaxReplications = 100_000
	// MinRangeReplications is the fewest that give a 5th and a 95th percentile.
	MinRangeReplications = estimate.MinSpreadRuns
)

var (
	// ErrOverloaded is wrapped by the error of a run whose backlog outgrew its bounds.
	ErrOverloaded = queue.ErrOverloaded
	// ErrTooLong is wrapped by the error of Ranges when too few runs fit its budget.
	ErrTooLong = errors.New("the run has too many packets to simulate it many times over")
)

// Options adjust Run. The zero value counts every packet of runs that start with empty queues.
type Options struct {
	// Replications is the number of runs. Zero is as many as hold 30 million
	// packets, but from 20 to 2000.
	Replications int
	// Warmup and Cooldown are the first and the last part of the scenario's
	// duration. Their packets load the router but are not counted: the first meet
	// empty queues, and the last have no later packets to overtake them.
	Warmup, Cooldown time.Duration
	// Confidence is the level of the intervals. Zero is 0.95.
	Confidence float64
	// Tail asks for each class's Tail.
	Tail bool
	// Progress, if not nil, hears the share of the work that is done.
	Progress func(share float64)
}

// plan says how many replications to run: from fewest to most, until they hold budget packets.
type plan struct {
	fewest, most int
	budget       int64
	// runLimit, if not zero, is the number of packets at which a run fails with ErrTooLong.
	runLimit int64
}

func (p plan) done(runs int, packets int64) float64 {
	share := float64(runs) / float64(p.most)
	if p.budget > 0 {
		share = max(share, min(float64(packets)/float64(p.budget), float64(runs)/float64(p.fewest)))
	}
	return min(share, 1)
}

// Run simulates the scenario's router. It calls newSource, from several
// goroutines, for the packets of each replication. The first has the scenario's
// seed. If ctx ends after some replications have, Run returns their result.
func Run(ctx context.Context, scenario *configs.Scenario, newSource func(seed uint64) (Source, error), options Options) (*Result, error) {
	if options.Replications < 0 || options.Replications > MaxReplications {
		return nil, fmt.Errorf("the number of replications must be from 1 to %d, not %d", MaxReplications, options.Replications)
	}
	p := plan{fewest: options.Replications, most: options.Replications}
	if options.Replications == 0 {
		p = plan{fewest: MinRangeReplications, most: 2000, budget: 30e6}
	}
	return replicate(ctx, scenario, newSource, options, p)
}

// Ranges is Run for the sake of RunWait and RunLoss: where a measurement of the
// scenario's length falls, starting from empty queues. It runs as many
// replications as hold 10 million packets, which take about a second of one core.
func Ranges(ctx context.Context, scenario *configs.Scenario, newSource func(seed uint64) (Source, error)) (*Result, error) {
	const budget = 10e6
	p := plan{fewest: MinRangeReplications, most: 400, budget: budget, runLimit: 2 * budget / MinRangeReplications}
	result, err := replicate(ctx, scenario, newSource, Options{}, p)
	if err == nil && result.Interrupted {
		return nil, ctx.Err()
	}
	return result, err
}

func replicate(ctx context.Context, scenario *configs.Scenario, newSource func(uint64) (Source, error), options Options, p plan) (*Result, error) {
	options.Confidence = cmp.Or(options.Confidence, 0.95)
	counted := window{from: options.Warmup, until: scenario.Duration - options.Cooldown}
	switch {
	case !(options.Confidence > 0 && options.Confidence < 1):
		return nil, fmt.Errorf("the confidence must lie between 0 and 1, such as 0.95, not %g", options.Confidence)
	case options.Warmup < 0 || options.Cooldown < 0:
		return nil, errors.New("the warm-up and the cool-down cannot be negative")
	case counted.until <= counted.from:
		return nil, fmt.Errorf("the duration of %v leaves no time in which to count packets", scenario.Duration)
	}

	var running sync.WaitGroup
	defer running.Wait()
	runCtx, cancel := context.WithCancel(ctx)
	defer cancel()

	// Runs are pooled in the order of their seeds, whichever ends first. That makes
	// every sum, and the point at which the budget is spent, the same on any machine.
	var pending []chan *replication
	seeds := rand.NewPCG(scenario.Seed, seedStream)
	cores := make(chan struct{}, runtime.GOMAXPROCS(0))
	total := newPool(scenario, counted)
	for started := 0; ; {
		for ; started < p.most && len(pending) < 2*cap(cores); started++ {
			r := &replication{seed: scenario.Seed, counted: counted, limit: p.runLimit}
			if started > 0 {
				r.seed = seeds.Uint64()
			}
			ended := make(chan *replication, 1)
			pending = append(pending, ended)
			cores <- struct{}{}
			running.Go(func() {
				r.err = r.run(runCtx, scenario, newSource)
				<-cores
				ended <- r
			})
		}
		r := <-pending[0]
		pending = pending[1:]
		if r.err != nil && (ctx.Err() == nil || total.runs == 0) {
			return nil, r.err
		}
		if r.err != nil {
			result := total.result(options)
			result.Interrupted = true
			return result, nil
		}
		total.add(r)
		done := p.done(total.runs, total.packets)
		if options.Progress != nil {
			options.Progress(done)
		}
		if done == 1 {
			return total.result(options), nil
		}
	}
}

// seedStream keeps the replications' seeds apart from other uses of the scenario's seed.
const seedStream = 0x73696d
