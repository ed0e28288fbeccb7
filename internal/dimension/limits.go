package dimension

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

// longestQueue is where the search for a limit ends.
const longestQueue = 1 << 16

// queue is a limit to find, with the indexes of the loss bounds that it serves.
type queue struct {
	// class is empty for the buffer that all classes share.
	class  string
	bounds []int
	limit  int
}

func (q queue) setting() string {
	if q.class == "" {
		return "router.buffer=" + strconv.Itoa(q.limit)
	}
	return q.class + ".queue_limit=" + strconv.Itoa(q.limit)
}

func settingsOf(queues []queue) (settings []string) {
	for _, q := range queues {
		settings = append(settings, q.setting())
	}
	return settings
}

// queues returns the limits to find, each at 1. A class without a bound on its loss keeps the limit that it has.
func (s *search) queues() (queues []queue) {
	shared := s.scenario.Router.Buffer > 0 || s.scenario.Router.Scheduler == configs.FIFO && len(s.scenario.Classes) > 1
	for i, bound := range s.bounds {
		if bound.Figure != Loss {
			continue
		}
		if shared {
			bound.Class = ""
		}
		known := slices.IndexFunc(queues, func(q queue) bool { return q.class == bound.Class })
		if known < 0 {
			known, queues = len(queues), append(queues, queue{class: bound.Class, limit: 1})
		}
		queues[known].bounds = append(queues[known].bounds, i)
	}
	return queues
}

// queueLimits lengthens each queue in turn until its losses are within bounds.
// A longer queue adds to the others' losses and to all waits. So limits that grow
// from 1 end at the least set that will do, and if its waits are too long, so are any's.
func (s *search) queueLimits() (*Answer, error) {
	if answer := s.beyondAnyLimit(); answer != nil {
		return answer, nil
	}
	queues := s.queues()
	var binding []int
	for settled, i := 0, 0; settled < len(queues); settled, i = settled+1, (i+1)%len(queues) {
		start := queues[i].limit
		limit, err := firstPassing(start, start, longestQueue, 1, func(limit int) (bool, error) {
			queues[i].limit = limit
			_, broken, err := s.readLosses(queues, i)
			return len(broken) == 0, err
		})
		if err != nil {
			return nil, err
		}
		if limit == start {
			continue
		}
		queues[i].limit, settled = limit-1, 0
		short, broken, err := s.readLosses(queues, i)
		if err != nil || limit > longestQueue {
			return s.answer(Infeasible, short, broken, fmt.Sprintf("Even at %s, %s.", queues[i].setting(), s.whyFails(short, broken))), err
		}
		queues[i].limit, binding = limit, append(binding, broken...)
	}
	return s.judgeLimits(queues, binding)
}

// readLosses returns the reading at the limits, and the loss bounds of one queue that it breaks.
func (s *search) readLosses(queues []queue, which int) (r reading, broken []int, err error) {
	if r, err = s.read(settingsOf(queues)...); err != nil {
		return r, nil, err
	}
	for _, i := range queues[which].bounds {
		if r.values == nil || r.values[i] == nil {
			return r, nil, errors.New(cmp.Or(r.doubt, r.barrier))
		}
		if !s.bounds[i].met(*r.values[i]) {
			broken = append(broken, i)
		}
	}
	return r, broken, nil
}

// judgeLimits tests the other bounds at the least limits that hold the losses.
func (s *search) judgeLimits(queues []queue, binding []int) (*Answer, error) {
	settings := settingsOf(queues)
	at, err := s.read(settings...)
	switch {
	case err != nil:
		return nil, err
	case at.fails(s.bounds):
		broken := at.breaks(s.bounds)
		return s.answer(Infeasible, at, broken, fmt.Sprintf(
			"The losses need %s, and there %s. Only a faster link or a lower load meets all bounds.",
			strings.Join(settings, " and "), s.whyFails(at, broken))), nil
	case at.doubt != "":
		return nil, errors.New(at.doubt)
	}
	answer := s.answer(Found, at, binding, "With one place less in a queue, a bound on loss is broken.")
	if len(binding) == 0 {
		answer.Reason = "No bound binds: no queue can be shorter than 1."
	}
	answer.Settings = settings
	for _, q := range queues {
		if q.class == "" {
			answer.Buffer = q.limit
			continue
		}
		if answer.QueueLimits == nil {
			answer.QueueLimits = map[string]int{}
		}
		answer.QueueLimits[q.class] = q.limit
	}
	return answer, nil
}

// beyondAnyLimit answers the question if the packets that may not be lost are more than the link can send.
func (s *search) beyondAnyLimit() *Answer {
	carried := make([]float64, len(s.scenario.Classes))
	var binding []int
	for i, bound := range s.bounds {
		if bound.Figure == Loss {
			carried[bound.index] = max(carried[bound.index], s.scenario.Load(bound.index)*(1-bound.Limit))
			binding = append(binding, i)
		}
	}
	if load := floats.Sum(carried); load > 1 {
		answer := s.answer(Infeasible, reading{}, binding, fmt.Sprintf(
			"The packets that may not be lost make a load of %s, which is more than the link can send.", present.Number(load)))
		answer.Method = ""
		return answer
	}
	return nil
}
