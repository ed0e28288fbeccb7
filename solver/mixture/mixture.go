// Package mixture predicts waits and losses for self-similar session traffic.
//
// Sessions last seconds, while a router's queue forgets in milliseconds. So the
// queue is at every moment close to the steady state of the Poisson traffic that
// the live sessions send. The model solves that queue exactly for each number of
// live sessions in each class, and averages over those numbers, which are Poisson.
//
// It overstates waits and losses when sessions are not much longer than the
// queue's memory. Result.Warning says when.
package mixture

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/present"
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
	// Warning is a sentence that says when sessions are too short for the model.
	Warning string `json:"warning,omitempty"`
}

// The longest that a queue may take to follow the load, and to fill, as shares of the
// mean session. Past them, simulation shows errors of several per cent and growing.
const (
	memoryShare = 0.1
	fillShare   = 0.3
	// smallLoss is too small for its error to be worth a warning.
	smallLoss = 1e-7
)

func (r Result) warning() string {
	for _, class := range r.Classes {
		if class.Memory > memoryShare*r.MeanSession {
			return fmt.Sprintf("Sessions of %s are short beside the %s that a queue needs to follow the load, "+
				"so the model overstates waits and loss.", present.Seconds(r.MeanSession), present.Seconds(class.Memory))
		}
	}
	for _, class := range r.Classes {
		if class.FillTime > fillShare*r.MeanSession && *class.Loss > smallLoss {
			return fmt.Sprintf("Sessions of %s are short beside the %s that a queue needs to fill, "+
				"so the model overstates loss and the rarest waits.", present.Seconds(r.MeanSession), present.Seconds(class.FillTime))
		}
	}
	return ""
}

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
	for _, class := range link.Classes {
		if class.SessionRate > 0 {
			result.MeanSession = min(result.MeanSession, class.source().MeanSession())
		}
	}
	result.Warning = result.warning()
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
