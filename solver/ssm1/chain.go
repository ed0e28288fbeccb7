package ssm1

import "context"

// The classes, as indexes.
const (
	high = 0
	low  = 1
)

// state is what an arriving packet finds on a busy link.
type state struct {
	waiting [2]int
	sending int
}

// chain is the Markov chain of what arriving packets find.
//
// Its states are grouped in levels by the number of waiting low packets. An
// arrival climbs one level at most, and the only way down into a level is to its
// state with no high packet waiting and a low one being sent. So the equations of
// one level have few columns: two (one for each class of arrival) for the idle
// link, two for each lower level, and then the level's own states.
type chain struct {
	Link
	limits [2]int
	drains [2][2]drain
}

func newChain(link Link) *chain {
	c := &chain{Link: link, drains: newDrains(link.Classes)}
	for i, class := range link.Classes {
		c.limits[i] = class.Limit
	}
	return c
}

// levelSize is the number of states in a level, each counted once for each class of arrival.
func (c *chain) levelSize() int { return 4 * (c.limits[high] + 1) }

// place returns a state's place in its level, for a high arrival. For a low one it is the next.
func (s state) place() int { return 4*s.waiting[high] + 2*(low-s.sending) }

func stateAt(level, place int) (found state, arrival int) {
	return state{[2]int{place / 4, level}, low - place/2%2}, place % 2
}

// firstColumn returns the column at which a level's own states begin.
func firstColumn(level int) int { return 2 * (level + 1) }

func (c *chain) admits(found state, arrival int) bool {
	held := found.waiting[arrival]
	if c.LimitCountsService && found.sending == arrival {
		held++
	}
	return held < c.limits[arrival]
}

// fillRow sets the chances of what the next packet finds, after a packet of class last has left the link in state s.
func (c *chain) fillRow(row []float64, s state, last int) {
	clear(row)
	for next, d := range c.drains[last] {
		var done [2]int
		for at := s; ; {
			row[firstColumn(at.waiting[low])+at.place()+next] = d[done[high]][done[low]].sending[at.sending]
			done[at.sending]++
			if at.waiting == [2]int{} {
				break
			}
			if at.sending = high; at.waiting[high] == 0 {
				at.sending = low
			}
			at.waiting[at.sending]--
		}
		row[next] = d[done[high]][done[low]].done
	}
}

// view sums, over the arrivals of one class, the chances of being admitted and
// of being lost, and the work that an admitted one finds ahead of it.
type view struct{ admitted, lost, work float64 }

// solve returns each class's view, as chances among all arrivals.
func (c *chain) solve(ctx context.Context) (views [2]view, err error) {
	levels, idle, err := c.eliminate(ctx)
	if err != nil {
		return views, err
	}
	views[high].admitted, views[low].admitted = idle[high], idle[low]
	below := idle[:]
	for level, eliminated := range levels {
		chances := eliminated.chances(below)
		for place, chance := range chances {
			found, arrival := stateAt(level, place)
			if c.admits(found, arrival) {
				views[arrival].admitted += chance
				views[arrival].work += chance * c.workAhead(found, arrival)
			} else {
				views[arrival].lost += chance
			}
		}
		// Scaling after each level keeps an overloaded chain within range.
		total := views[high].admitted + views[high].lost + views[low].admitted + views[low].lost
		for i, v := range views {
			views[i] = view{v.admitted / total, v.lost / total, v.work / total}
		}
		for place := range chances {
			chances[place] /= total
		}
		below = chances
	}
	return views, nil
}

// workAhead returns the mean seconds of work present that an arrival must wait for.
func (c *chain) workAhead(found state, arrival int) float64 {
	ahead := found.waiting
	if arrival == high {
		ahead[low] = 0
	}
	ahead[found.sending]++
	var work float64
	for i, class := range c.Classes {
		work += float64(ahead[i]) / class.ServiceRate
	}
	return work
}
