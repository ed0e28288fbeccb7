// Package ssm1 solves the SS/M/1 priority queue of Iftikhar, Singh, Landfeldt and
// Caglar, "Multiclass G/M/1 Queueing System with Self-Similar Input and
// Non-Preemptive Priority": one or two classes of self-similar sessions,
// exponential service, and a finite queue for each class.
//
// The model is a Markov chain embedded at arrivals. It takes the gaps between
// packets to be independent, so it does not know that busy spells last. Package
// mixture does, and comes closer to the truth for the same traffic.
package ssm1

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/solver/internal/sessions"
)

// Class is one class of traffic and its queue. Sessions start as a Poisson process,
// last a Pareto time with shape 3 - 2*Hurst, and send Poisson packets.
type Class struct {
	Hurst float64
	// SessionRate is session starts per second.
	SessionRate float64
	// PacketRate is packets per second in one session.
	PacketRate float64
	// MinSession is the shortest session in seconds.
	MinSession float64
	// ServiceRate is the packets per second that the link sends of this class.
	ServiceRate float64
	// Limit is the most packets that the class's queue holds.
	Limit int
}

// Link is a link and its traffic.
type Link struct {
	// Classes are the high class and, optionally, the low one.
	Classes []Class
	// LimitCountsService makes a limit count the class's packet in service, as the
	// paper's capacities do. Routers count only the waiting packets.
	LimitCountsService bool
	// Quick refuses a link that would take more than about half a second.
	Quick bool
}

// Result holds the figures of each class.
type Result struct {
	Classes []Outcome `json:"classes"`
}

// Outcome holds the figures of one class. An undefined figure is nil.
type Outcome struct {
	// Load is the share of the link that the class asks for.
	Load float64 `json:"load"`
	// Reason says why there is no wait.
	Reason string `json:"reason,omitempty"`
	// Wait is the mean time in the queue of the class's admitted packets, in seconds.
	Wait *float64 `json:"wait_s,omitempty"`
	// Loss is the share of the class's packets that find its queue full.
	Loss float64 `json:"loss"`
	// PublishedDelay reproduces the paper's Table 1, and is of no other use. It
	// weights by the joint chance of state and class, and adds one service time.
	PublishedDelay *float64 `json:"published_delay_s,omitempty"`
}

// Limits on the input. Past them the chain's smallest chances leave the range of a float.
const (
	maxLimit        = 1000
	maxHighLimit    = 128
	maxLoad         = 100
	maxServiceRatio = 1000
)

func (c Class) source() sessions.Source {
	return sessions.Source{Hurst: c.Hurst, SessionRate: c.SessionRate, PacketRate: c.PacketRate, MinSession: c.MinSession}
}

func (c Class) load() float64 { return c.source().MeanRate() / c.ServiceRate }

// Solve returns the steady state of the link.
func Solve(ctx context.Context, link Link) (Result, error) {
	if err := link.validate(); err != nil {
		return Result{}, err
	}
	seen, err := newChain(link).solve(ctx)
	if err != nil {
		return Result{}, err
	}
	var result Result
	// The high packets that arrive during a low packet's wait stretch it.
	offeredSpare, carriedSpare := 1.0, 1.0
	for i, class := range link.Classes {
		own := seen[i]
		outcome := Outcome{Load: class.load(), Loss: own.lost / (own.admitted + own.lost)}
		if math.IsNaN(outcome.Loss) || math.IsInf(own.work, 0) {
			return Result{}, errors.New("the load is too extreme for the model's arithmetic at these queue limits")
		}
		if carriedSpare > 1e-6 && own.admitted > 1e-9*own.lost {
			outcome.Wait = new(own.work / own.admitted / carriedSpare)
		} else {
			outcome.Reason = "the higher class keeps the link, so this one is never served"
		}
		if offeredSpare > 1e-9 {
			outcome.PublishedDelay = new(own.work/offeredSpare + 1/class.ServiceRate)
		}
		offeredSpare -= outcome.Load
		carriedSpare -= outcome.Load * (1 - outcome.Loss)
		result.Classes = append(result.Classes, outcome)
	}
	return result, nil
}

func (l Link) validate() error {
	if len(l.Classes) < 1 || len(l.Classes) > 2 {
		return fmt.Errorf("the model has one or two classes, not %d", len(l.Classes))
	}
	for i, class := range l.Classes {
		if err := class.validate(); err != nil {
			return fmt.Errorf("class %d: %w", i+1, err)
		}
	}
	if limit := l.Classes[0].Limit; limit > maxHighLimit {
		return fmt.Errorf("the high class's queue may hold %d packets at most, not %d", maxHighLimit, limit)
	}
	if ratio := l.Classes[0].ServiceRate / l.Classes[len(l.Classes)-1].ServiceRate; max(ratio, 1/ratio) > maxServiceRatio {
		return fmt.Errorf("the service rates may differ by a factor of %d at most", maxServiceRatio)
	}
	switch work := l.work(); {
	case work > maxWork:
		return errors.New("these queues make too large a chain; at equal service rates, 128 and 128 or 32 and 1000 packets can be solved")
	case work > quickWork && l.Quick:
		return errors.New("queues this long take it more than a second")
	}
	return nil
}

func (c Class) validate() error {
	if err := c.source().Validate(); err != nil {
		return err
	}
	switch {
	case !(c.ServiceRate > 0) || math.IsInf(c.ServiceRate, 0):
		return fmt.Errorf("the service rate must be a number above zero, not %g", c.ServiceRate)
	case c.Limit == 0:
		return errors.New("the model needs a queue limit of at least 1")
	case c.Limit < 0 || c.Limit > maxLimit:
		return fmt.Errorf("the queue must hold 1 to %d packets, not %d", maxLimit, c.Limit)
	case !(c.load() >= 1e-9 && c.load() <= maxLoad):
		return fmt.Errorf("the load must be 1e-9 to %d, not %.3g", maxLoad, c.load())
	}
	return nil
}

// The most work, in multiplications, for about half a second and for a few seconds.
const (
	quickWork = 1e9
	maxWork   = 12e9
)

// work estimates the multiplications that a valid link needs.
func (l Link) work() float64 {
	c := newClock(l.Classes)
	block, levels := 4*float64(c.most[high]), float64(c.most[low])
	return levels*block*block/4*(block/2+2*levels) + 20*float64(c.ticks)*(float64(c.most[c.slow])+100)
}
