package stpq

import (
	"fmt"
	"math"
)

// MaxBuffer is the largest buffer. The work for the streaming class's wait can grow with its cube.
const MaxBuffer = 2000

// Params describe the queue. Rates are per second.
type Params struct {
	// Buffer counts waiting packets, not the one being served.
	Buffer int
	// Pushout is the chance that an elastic packet which finds the buffer full
	// takes a streaming packet's place. It has one value for all states, or one
	// for each number of waiting streaming packets, from 1 to Buffer.
	Pushout []float64

	StreamingRate, ElasticRate, ServiceRate float64
	// States asks for the probability of every state.
	States bool
}

// The range of a class's load. Within it no step of the recursions overflows.
const minLoad, maxLoad = 1e-12, 1e6

// queue is Params after checking, with time in units of the mean service.
type queue struct {
	buffer             int
	streaming, elastic float64
	// pushout is indexed by the waiting streaming packets, and is 0 for none.
	pushout []float64
}

func newQueue(params Params) (queue, error) {
	q := queue{
		buffer:    params.Buffer,
		streaming: params.StreamingRate / params.ServiceRate,
		elastic:   params.ElasticRate / params.ServiceRate,
	}
	if q.buffer < 1 || q.buffer > MaxBuffer {
		return q, fmt.Errorf("the buffer must hold 1 to %d packets, not %d", MaxBuffer, q.buffer)
	}
	if !(params.ServiceRate > 1e-100) || math.IsInf(params.ServiceRate, 0) {
		return q, fmt.Errorf("the service rate must be finite and above zero, not %g", params.ServiceRate)
	}
	for class, load := range []float64{q.streaming, q.elastic} {
		if !(load >= minLoad && load <= maxLoad) {
			return q, fmt.Errorf("class %d arrives at %g times the service rate, outside the range from %g to %g",
				class, load, minLoad, maxLoad)
		}
	}
	if given := len(params.Pushout); given != 1 && given != q.buffer {
		return q, fmt.Errorf("there are %d push-out probabilities: give one, or one for each of 1 to %d streaming packets",
			given, q.buffer)
	}
	q.pushout = make([]float64, q.buffer+1)
	for waiting := 1; waiting <= q.buffer; waiting++ {
		chance := params.Pushout[(waiting-1)%len(params.Pushout)]
		if !(chance >= 0 && chance <= 1) {
			return q, fmt.Errorf("the push-out probability %g is not between 0 and 1", chance)
		}
		q.pushout[waiting] = chance
	}
	return q, nil
}
