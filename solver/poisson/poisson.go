// Package poisson solves a link whose classes send Poisson traffic, under FIFO
// or strict priority without preemption.
//
// Mean waits, losses and the distribution of the wait are exact for any service
// times: with queue limits for FIFO or up to two priority classes, and without
// limits (Cobham's formula) for up to eight. With more than two priority classes
// the limits are left out, and Outcome.Overflow says whether that matters.
package poisson

import (
	"context"
	"slices"

	"github.com/qoslab/qoslab/solver/internal/mg1"
)

type (
	// Service is the distribution of a packet's time on the link. See Fixed, Exponential and Mix.
	Service = mg1.Service
	// Options has the fields Quantiles (shares such as 0.99), Tail (points for a
	// plot) and Patient (allow a minute of work, not a second).
	Options = mg1.Options
	// Result has an Outcome for each class in its field Classes.
	Result = mg1.Result
	// Outcome has a class's Load, Wait (seconds), Loss, Quantiles and Tail. Wait
	// is nil, and Reason says why, if the class has no steady state.
	Outcome = mg1.Outcome
)

// MaxShare is the highest quantile that can be asked for.
const MaxShare = mg1.MaxShare

// Fixed is the service of packets that all take the same time.
func Fixed(seconds float64) Service { return Mix([]float64{seconds}, []float64{1}) }

// Exponential is the service of packets whose times are exponential.
func Exponential(meanSeconds float64) Service {
	return ExponentialMix([]float64{meanSeconds}, []float64{1})
}

// Mix is the service of packets that take one of several times, with the given
// odds. More than 32 times are condensed to 32 with the same first three moments.
func Mix(seconds, weights []float64) Service { return mg1.NewService(seconds, weights, false) }

// ExponentialMix is like Mix, but each time is the mean of an exponential one.
func ExponentialMix(meanSeconds, weights []float64) Service {
	return mg1.NewService(meanSeconds, weights, true)
}

// Class is one class of traffic and its queue.
type Class struct {
	// ArrivalRate is in packets per second.
	ArrivalRate float64
	Service     Service
	// QueueLimit counts waiting packets, not the one being sent. Zero is no limit.
	QueueLimit int
}

// Link is a link and its traffic.
type Link struct {
	// Classes are ordered from the highest priority to the lowest.
	Classes []Class
	// FIFO puts all classes in one queue. Its limit is Buffer, or else the sum of the classes' limits.
	FIFO   bool
	Buffer int
}

// longLimit is the queue limit from which it pays to try the solution without limits first.
const longLimit = 200

// Solve returns the steady state of the link.
func Solve(ctx context.Context, link Link, options Options) (Result, error) {
	queue := mg1.Queue{FIFO: link.FIFO, Buffer: link.Buffer}
	var rates []float64
	for _, class := range link.Classes {
		queue.Services, queue.Limits = append(queue.Services, class.Service), append(queue.Limits, class.QueueLimit)
		rates = append(rates, class.ArrivalRate)
	}
	if err := queue.Validate(options); err != nil {
		return Result{}, err
	}
	for class, rate := range rates {
		if err := queue.CheckRate(class, rate); err != nil {
			return Result{}, err
		}
	}
	meter := mg1.NewMeter(ctx, options.Patient)
	if slices.Max(queue.Limits) >= longLimit || slices.Contains(queue.Limits, 0) {
		if solution := mg1.SolveUnreached(meter, queue, rates); solution != nil {
			return solution.Result(options)
		}
	}
	solution, err := mg1.Solve(meter, queue, []mg1.Regime{{Weight: 1, Rates: rates}})
	if err != nil {
		return Result{}, err
	}
	return solution.Result(options)
}
