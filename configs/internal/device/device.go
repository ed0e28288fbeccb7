// Package device holds what the importers and renderers of all platforms share:
// a router as its own configuration describes it, and the way from there to a scenario.
package device

import (
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

// Router is one egress interface.
type Router struct {
	Name string
	// Rate is in bit/s, Overhead and Burst in bytes, and TxRing in packets.
	Rate                    float64
	Overhead, Burst, TxRing int
	// Queues has the strict ones first, by falling priority, and then the weighted ones.
	Queues []*Queue
	// Rules are tried in order. What none of them takes goes to Default, if there is one.
	Rules   []Rule
	Default *Queue
	// Ports are the UDP ports that the rules name, and so are worth trying.
	Ports []uint16
}

// Queue is one of a router's queues. A zero is no limit, strict priority and no policer.
type Queue struct {
	Name string
	// Limit is in packets. LimitBytes, which includes the overhead, replaces it.
	Limit, LimitBytes int
	Weight            float64
}

// Rule sends the probes that match to a queue, through a policer if Police is not zero.
type Rule struct {
	Match Match
	// Queue is nil for one that is not imported.
	Queue       *Queue
	Police      float64
	PoliceBurst int
}

// Scenario returns a scenario with a class for each queue, whose probes the
// rules send to that queue, in bursts that overflow it.
func (r *Router) Scenario(notes *Notes) (*configs.Scenario, error) {
	if r.Rate == 0 {
		return nil, errors.New("it does not say how fast the link is: give the rate with --rate")
	}
	if len(r.Queues) == 0 {
		return nil, errors.New("it has no queue")
	}
	if extra := len(r.Queues) - configs.MaxClasses; extra > 0 {
		// The last queue is the one for ordinary traffic, which every test wants.
		first := configs.MaxClasses - 1
		for _, queue := range r.Queues[first : first+extra] {
			notes.Add(0, "the queue %s is left out, as a scenario has at most %d classes", queue.Name, configs.MaxClasses)
		}
		r.Queues = slices.Delete(r.Queues, first, first+extra)
	}
	s := &configs.Scenario{
		Name: shortName(r.Name), Seed: 1,
		Router: configs.Router{Rate: r.Rate, Overhead: r.Overhead, Burst: r.Burst, TxRing: r.TxRing, MTU: ethernetMTU},
	}
	routes := r.routes(notes)
	for i, queue := range r.Queues {
		class := configs.Class{
			Name: shortName(queue.Name), Port: routes[i].Port, DSCP: routes[i].DSCP, QueueLimit: queue.Limit, Weight: queue.Weight,
			Police: routes[i].rule.Police, PoliceBurst: routes[i].rule.PoliceBurst,
		}
		if slices.ContainsFunc(s.Classes, func(c configs.Class) bool { return c.Name == class.Name }) {
			class.Name += "-" + strconv.Itoa(i+1)
		}
		if queue.LimitBytes > 0 {
			class.QueueLimit = max(1, queue.LimitBytes/(evenSize+r.Overhead))
			notes.Add(0, "the queue %s holds %d bytes, which is %d packets of the %d bytes sent here", queue.Name, queue.LimitBytes, class.QueueLimit, evenSize)
		}
		s.Classes = append(s.Classes, class)
	}
	if r.sortsByDSCP(routes) {
		s.Router.Match = configs.MatchDSCP
	}
	chooseScheduler(s)
	exercise(s, slices.ContainsFunc(r.Queues, func(q *Queue) bool { return q.LimitBytes > 0 }), notes)
	if err := s.Validate(); err != nil {
		return nil, fmt.Errorf("it gives no valid scenario: %w", err)
	}
	return s.WithDefaults(), nil
}

func shortName(name string) string { return fmt.Sprintf("%.80s", present.Printable(name)) }

func chooseScheduler(s *configs.Scenario) {
	firstWeighted := slices.IndexFunc(s.Classes, func(c configs.Class) bool { return c.Weight > 0 })
	last := len(s.Classes) - 1
	switch {
	case last == 0:
		s.Router.Scheduler, s.Classes[0].Weight = configs.FIFO, 0
	case firstWeighted < 0 || firstWeighted == last:
		// A weight with no other to compare it with is the lowest priority.
		s.Router.Scheduler, s.Classes[last].Weight = configs.Priority, 0
	case firstWeighted == 0:
		s.Router.Scheduler = configs.WRR
	default:
		s.Router.Scheduler = configs.LLQ
	}
}
