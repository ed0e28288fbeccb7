package infer

import (
	"cmp"
	"slices"

	"github.com/qoslab/qoslab/configs"
)

// Relation is how the scheduler treats one class against another.
type Relation int

// The relations.
const (
	// Undecided classes met too seldom, or with no clear outcome.
	Undecided Relation = iota
	// Above and Below are strict priority.
	Above
	Below
	// SameQueue classes leave in order of arrival.
	SameQueue
	// Sharing classes have their own queues, and take turns.
	Sharing
)

// Scheduler is the order in which the router serves the classes.
type Scheduler struct {
	// Kind is empty if the relations are undecided or fit no one scheduler.
	Kind configs.Scheduler
	// Order lists the classes from the first served to the last, unless Kind is empty or FIFO.
	Order []int
	// Queues lists the classes of each queue that has more than one.
	Queues [][]int
	// Weights gives each class that takes turns its share of their bytes, and is nil if unknown.
	Weights []float64
	// Ring is the depth in packets of a FIFO behind the scheduler.
	Ring int
	// RingKnown is false if no class has strict priority, by which alone a ring
	// shows. Ring is then that of Options.
	RingKnown bool
	// Relations[a][b] and Shares[a][b] set class a against class b.
	Relations classPairs[Relation]
	Shares    classPairs[Share]
}

// findScheduler also finds the bucket and the pauses, which need the same knowledge.
func (r *Router) findScheduler() error {
	bucket := bucketWatch{router: r}
	bypasses := make([]Bypass, len(r.Classes))
	var rivalries classPairs[rivalry]
	err := r.walk(watcher{
		arrive: func(b *backlog, p *Packet) {
			r.meet(b, p)
			r.watchBypass(&bypasses[p.Class], b, p)
		},
		depart: func(b *backlog, p *Packet) {
			bucket.depart(p)
			r.watchTurns(&rivalries, b, p)
			r.Backlogged += max(0, p.start()-max(p.Sent, b.last.start()))
			r.Paused += r.pause(b, p)
		},
	})
	if err != nil {
		return err
	}
	r.Bucket = bucket.result()
	s := &r.Scheduler
	for a := range r.Classes {
		if r.Link.Measured && bypasses[a].likely() {
			r.Classes[a].Bypass = &bypasses[a]
		}
		for b := range a {
			v := &rivalries[b][a]
			v.pause()
			s.Shares[b][a], s.Shares[a][b] = v.share(0), v.share(1)
		}
	}
	r.relate()
	s.summarise(len(r.Classes))
	return nil
}

// relate decides each pair of classes from their two contests.
func (r *Router) relate() {
	s := &r.Scheduler
	r.findRing()
	for a := range r.Classes {
		for b := range r.Classes {
			ours, theirs := &r.Contests[a][b], &r.Contests[b][a]
			switch {
			case r.strictlyAbove(ours, theirs):
				s.Relations[a][b], s.Relations[b][a] = Above, Below
			case ours.Overtakes() && ours.Yields() && !r.behindRing(ours), ours.Overtakes() && theirs.Overtakes():
				s.Relations[a][b], s.Relations[b][a] = Sharing, Sharing
			case ours.InOrder() && theirs.InOrder():
				s.Relations[a][b] = SameQueue
			}
		}
	}
	// Two classes that seldom meet are ordered by any that lies between them.
	for via := range r.Classes {
		for a := range r.Classes {
			for b := range r.Classes {
				if s.Relations[a][via] == Above && s.Relations[via][b] == Above && a != b &&
					s.Relations[a][b] == Undecided && !r.Contests[a][b].Tested() {
					s.Relations[a][b], s.Relations[b][a] = Above, Below
				}
			}
		}
	}
}

func (r *Router) findRing() {
	s := &r.Scheduler
	for a := range r.Classes {
		for b := range r.Classes {
			if ours := &r.Contests[a][b]; ours.Overtakes() && !r.Contests[b][a].Overtakes() {
				s.Ring = max(s.Ring, ours.ring())
				s.RingKnown = s.RingKnown || s.Ring > 0 || ours.AlwaysFirst()
			}
		}
	}
	if !s.RingKnown {
		s.Ring = r.options.Ring
	}
}

func (r *Router) strictlyAbove(ours, theirs *Contest) bool {
	return ours.Overtakes() && !theirs.Overtakes() && (ours.AlwaysFirst() || r.behindRing(ours))
}

// behindRing reports whether the ring alone held back the contest's packets.
func (r *Router) behindRing(c *Contest) bool {
	return r.Scheduler.Ring > 0 && c.within(r.Scheduler.Ring)
}

func (s *Scheduler) summarise(classes int) {
	above := make([]int, classes)
	var sharing []int
	var seen [Sharing + 1]int
	grouped := make([]bool, classes)
	for a := range classes {
		queue := []int{a}
		for b := range classes {
			if b == a {
				continue
			}
			relation := s.Relations[a][b]
			seen[relation]++
			if relation == Below {
				above[a]++
			}
			if relation == SameQueue && !grouped[a] && !grouped[b] {
				queue, grouped[b] = append(queue, b), true
			}
		}
		if len(queue) > 1 {
			s.Queues, grouped[a] = append(s.Queues, queue), true
		}
		if slices.Contains(s.Relations[a][:classes], Sharing) {
			sharing = append(sharing, a)
		}
	}
	s.weigh(sharing, classes)
	switch {
	case classes == 1 || seen[Undecided] > 0:
		return
	case seen[Sharing] == 0 && seen[Above] == 0:
		s.Kind = configs.FIFO
		return
	case seen[Sharing] == 0:
		s.Kind = configs.Priority
	case seen[Above] == 0:
		s.Kind = configs.WRR
	default:
		s.Kind = configs.LLQ
	}
	for class := range classes {
		s.Order = append(s.Order, class)
	}
	slices.SortStableFunc(s.Order, func(a, b int) int { return cmp.Compare(above[a], above[b]) })
	for i, a := range s.Order {
		if slices.ContainsFunc(s.Order[:i], func(b int) bool { return s.Relations[a][b] == Above }) {
			s.Kind, s.Order = "", nil
			return
		}
	}
}

// weigh sets the weights, if some class has been compared with all the others that share.
func (s *Scheduler) weigh(sharing []int, classes int) {
	for _, anchor := range sharing {
		weights, total := make([]float64, classes), 0.0
		for _, class := range sharing {
			if weights[class] = s.Shares[class][anchor].Ratio; class == anchor {
				weights[class] = 1
			}
			total += weights[class]
		}
		if slices.ContainsFunc(sharing, func(class int) bool { return weights[class] == 0 }) {
			continue
		}
		for class := range weights {
			weights[class] /= total
		}
		s.Weights = weights
		return
	}
}

// QueueOf returns the classes that share the class's queue, itself included.
func (s *Scheduler) QueueOf(class int) []int {
	for _, queue := range s.Queues {
		if slices.Contains(queue, class) {
			return queue
		}
	}
	return []int{class}
}
