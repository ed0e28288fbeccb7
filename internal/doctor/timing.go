package doctor

import (
	"context"
	"fmt"
	"runtime"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/present"
)

// The presets' packets hold the link for 400 us, and their waits are of that
// order. An error of a quarter of that begins to change what is measured.
const tolerableLateness = 100e-6

// Lateness sums up how long after their times some events came.
type Lateness struct {
	Samples int     `json:"samples"`
	Median  float64 `json:"p50_s"`
	P99     float64 `json:"p99_s"`
	Max     float64 `json:"max_s"`
}

func summarize(seconds []float64) *Lateness {
	if len(seconds) == 0 {
		return nil
	}
	slices.Sort(seconds)
	quantile := func(share float64) float64 { return stat.Quantile(share, stat.Empirical, seconds, nil) }
	return &Lateness{len(seconds), quantile(0.5), quantile(0.99), quantile(1)}
}

func (l *Lateness) String() string {
	return fmt.Sprintf("late by %s (median), %s (p99), %s (max)", present.Seconds(l.Median), present.Seconds(l.P99), present.Seconds(l.Max))
}

// measurePacing drives the sender's pacer for a second, through gaps that it
// spins and some that it sleeps.
func measurePacing(ctx context.Context) *Lateness {
	const deadlines = 2000
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	pacer, late := clock.NewPacer(), make([]float64, 0, deadlines)
	defer context.AfterFunc(ctx, pacer.Stop)()
	deadline := clock.Now()
	for i := range deadlines {
		gap := 400 * time.Microsecond
		if i%40 == 0 {
			gap = 4 * time.Millisecond
		}
		deadline += int64(gap)
		now, ok := pacer.Wait(deadline)
		if !ok {
			break
		}
		late = append(late, time.Duration(now-deadline).Seconds())
	}
	return summarize(late)
}

func judgePacing(late *Lateness) Finding {
	switch {
	case late == nil:
		return Finding{Name: "pacing", Status: Untested, Message: "interrupted"}
	case late.P99 > tolerableLateness:
		return Finding{"pacing", Weak, late.String(), &Mend{Advice: "The host stalls the sender, whose packets then leave in bursts. " +
			"Close busy programs, plug a laptop in, and give a virtual machine cores of its own. Each result counts its stalls."}}
	}
	return Finding{Name: "pacing", Status: OK, Message: late.String()}
}

// measureShaperTimer sends pairs of packets through HTB. The first passes at
// once, and the second is due when the bucket has made up for it.
func measureShaperTimer(ctx context.Context) (*Lateness, error) {
	const pairs, size = 200, 986
	router := configs.Router{Scheduler: configs.FIFO, Rate: 20e6, Overhead: configs.DefaultOverhead, MTU: 1500, Burst: 1}
	due := float64(size+router.Overhead-router.Burst) * 8 / router.Rate
	network, err := lab.Build(ctx, lab.Plan{MTU: router.MTU, Shaper: &lab.Shaper{Router: router, Queues: []lab.Queue{{}}}})
	if err != nil {
		return nil, err
	}
	defer func() { _ = network.Close() }()
	p, err := openPath(network.Host(lab.SenderNode), network.Host(lab.SinkNode), lab.SinkAddress, 0)
	if err != nil {
		return nil, err
	}
	defer p.close()
	var late []float64
	for pacer := clock.NewPacer(); len(late) < pairs && ctx.Err() == nil; {
		pacer.Wait(clock.Now() + int64(time.Millisecond))
		arrivals, err := p.exchange(2, size)
		if err != nil {
			return nil, err
		}
		late = append(late, time.Duration(arrivals[1].Time-arrivals[0].Time).Seconds()-due)
	}
	return summarize(late), ctx.Err()
}

func judgeShaperTimer(late *Lateness, err error) Finding {
	switch {
	case err != nil:
		return Finding{"shaper_timer", Missing, err.Error(), &Mend{Advice: "The kernel took the queues, but they do not work. Use --router soft."}}
	// The built-in router's bucket makes up for 20 us, and more than twice that costs link time.
	case late.Median > 40e-6:
		return Finding{"shaper_timer", Weak, late.String(), &Mend{Advice: "Every queued packet on the built-in testbed waits that much longer. " +
			"Lower router.rate and the traffic together, or use a host that is not virtual."}}
	}
	return Finding{Name: "shaper_timer", Status: OK, Message: late.String()}
}
