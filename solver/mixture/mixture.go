// Package mixture predicts waits and losses for self-similar session traffic.
//
// Sessions last seconds, while a router's queue forgets in milliseconds. So the
// queue is at every moment close to the steady state of the Poisson traffic that
// the live sessions send. The model solves that queue exactly for each number of
// live sessions in each class, and averages over those numbers, which are Poisson.
//
// It overstates waits and losses when sessions are not much longer than the
// queue's memory. Result.ShortSessions says when.
package mixture

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/solver/internal/mg1"
	"github.com/qoslab/qoslab/solver/internal/sessions"
	"github.com/qoslab/qoslab/solver/poisson"
)

// Class is one class of traffic and its queue. Sessions start as a Poisson process,
// last a Pareto time with shape 3 - 2*Hurst, and send Poisson packets.
type Class struct {
	Hurst float64
	// SessionRate is session starts per second. Zero makes the class plain
	// Poisson traffic at PacketRate, with no sessions.
	SessionRate float64
	// PacketRate is packets per second in one session.
	PacketRate float64
	// MinSession is the shortest session in seconds.
	MinSession float64
	Service    poisson.Service
	// QueueLimit counts waiting packets, not the one being sent. Zero is no limit.
	QueueLimit int
}

// Link is a link and its traffic.
type Link struct {
	// Classes are ordered from the highest priority to the lowest. Priority takes two at most.
	Classes []Class
	// FIFO puts all classes in one queue. Its limit is Buffer, or else the sum of the classes' limits.
	FIFO   bool
	Buffer int
}

// Result holds the figures of each class.
type Result struct {
	Classes []poisson.Outcome `json:"classes"`
	// MeanSession is the shortest of the classes' mean session lengths, in seconds.
	MeanSession float64 `json:"mean_session_s"`
	// QueueMemory is roughly the time in seconds that the slowest queue needs to follow the load.
	QueueMemory float64 `json:"queue_memory_s"`
	// ShortSessions says that the queue's memory is too large a part of a session for the model.
	ShortSessions bool `json:"short_sessions"`
}

// Warning returns a sentence about short sessions, or nothing if they are long enough.
func (r Result) Warning() string {
	if !r.ShortSessions {
		return ""
	}
	return fmt.Sprintf("Sessions of %.3g s are short beside the %.2g s that the queue needs to follow the load, "+
		"so the model overstates waits and loss.", r.MeanSession, r.QueueMemory)
}

// memoryShare is the largest queue memory, as a share of the mean session, that the model bears.
const memoryShare = 0.03

func (c Class) source() sessions.Source {
	return sessions.Source{Hurst: c.Hurst, SessionRate: c.SessionRate, PacketRate: c.PacketRate, MinSession: c.MinSession}
}

// Solve returns the long-run figures of the link.
func Solve(ctx context.Context, link Link, options poisson.Options) (Result, error) {
	queue, err := link.queue(options)
	if err != nil {
		return Result{}, err
	}
	solved, err := solveOnGrids(mg1.NewMeter(ctx, options.Patient), link, queue, options)
	if err != nil {
		return Result{}, err
	}
	result := Result{Classes: solved.Classes, MeanSession: math.Inf(1)}
	for i, class := range link.Classes {
		result.QueueMemory = max(result.QueueMemory, solved.Classes[i].Memory)
		if class.SessionRate > 0 {
			result.MeanSession = min(result.MeanSession, class.source().MeanSession())
		}
	}
	result.ShortSessions = result.QueueMemory > memoryShare*result.MeanSession
	return result, nil
}

// queue checks the input, and returns the link without its traffic.
func (l Link) queue(options poisson.Options) (mg1.Queue, error) {
	queue := mg1.Queue{FIFO: l.FIFO, Buffer: l.Buffer}
	for _, class := range l.Classes {
		queue.Services, queue.Limits = append(queue.Services, class.Service), append(queue.Limits, class.QueueLimit)
	}
	if err := queue.Validate(options); err != nil {
		return queue, err
	}
	if len(l.Classes) > 2 && !l.FIFO {
		return queue, fmt.Errorf("the model solves priority between two classes, not %d; simulate them instead", len(l.Classes))
	}
	hasSessions := false
	for i, class := range l.Classes {
		rate := class.PacketRate
		if class.SessionRate != 0 {
			if err := class.source().Validate(); err != nil {
				return queue, fmt.Errorf("class %d: %w", i+1, err)
			}
			hasSessions, rate = true, class.source().MeanRate()
		}
		if err := queue.CheckRate(i, rate); err != nil {
			return queue, err
		}
	}
	if !hasSessions {
		return queue, errors.New("no class has a session rate above zero; the model for such traffic is poisson")
	}
	return queue, nil
}
