package ssm1

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// The chain is solved by the elimination of Grassmann, Taksar and Heyman, from
// the top level down. It never subtracts, so a loss of 1e-30 keeps its digits.

// row holds the chances of moving on from one state: one of the level in hand, or one of the level below that climbs into it.
type row struct {
	place   int32
	below   bool
	chances []float64
}

// inflow says that a state's chance includes factor times that of another.
type inflow struct {
	place  int32
	below  bool
	factor float64
}

// eliminatedLevel holds the inflows of each state of a level.
type eliminatedLevel [][]inflow

// eliminate returns every level, and the chances, up to a factor, that an arrival of each class finds the link idle.
func (c *chain) eliminate(ctx context.Context) (levels []eliminatedLevel, idle [2]float64, err error) {
	levels = make([]eliminatedLevel, c.limits[low]+1)
	var returned []row
	for level := c.limits[low]; level >= 0; level-- {
		if err := ctx.Err(); err != nil {
			return nil, idle, err
		}
		rows := c.rows(level, returned)
		levels[level] = make(eliminatedLevel, c.levelSize())
		returned = rows[c.levelSize():]
		for place := c.levelSize() - 1; place >= 0; place-- {
			column := firstColumn(level) + place
			onward := rows[place].chances[:column]
			levels[level][place] = bypass(bypass(nil, rows[:place], onward), returned, onward)
		}
	}
	return levels, [2]float64{returned[low].chances[high], returned[high].chances[low]}, nil
}

// bypass sends the rows' moves into a state on to where that state leads, and appends those inflows.
// The state's column is the one after onward.
func bypass(inflows []inflow, rows []row, onward []float64) []inflow {
	leaves := floats.Sum(onward)
	for _, r := range rows {
		if chance := r.chances[len(onward)]; chance > 1e-200 {
			floats.AddScaled(r.chances[:len(onward)], chance/leaves, onward)
			inflows = append(inflows, inflow{r.place, r.below, chance / leaves})
		}
	}
	return inflows
}

// rows returns the rows of a level's states, and then of those that climb into it.
// returned holds the rows that climb out of it, which by now say where they come back down.
func (c *chain) rows(level int, returned []row) []row {
	var rows []row
	add := func(place int, below bool) []float64 {
		rows = append(rows, row{int32(place), below, make([]float64, firstColumn(level)+c.levelSize())})
		return rows[len(rows)-1].chances
	}
	for place := range c.levelSize() {
		after, arrival := c.after(level, place)
		if chances := add(place, false); after.waiting[low] == level {
			c.fillRow(chances, after, arrival)
		}
	}
	for _, r := range returned {
		copy(rows[r.place].chances, r.chances[:firstColumn(level+1)])
	}
	if level == 0 {
		c.fillRow(add(high, true), state{sending: high}, high)
		c.fillRow(add(low, true), state{sending: low}, low)
		return rows
	}
	for place := range c.levelSize() {
		if after, arrival := c.after(level-1, place); after.waiting[low] == level {
			c.fillRow(add(place, true), after, arrival)
		}
	}
	return rows
}

// after returns the state that an arrival leaves behind, and its class.
func (c *chain) after(level, place int) (after state, arrival int) {
	after, arrival = stateAt(level, place)
	if c.admits(after, arrival) {
		after.waiting[arrival]++
	}
	return after, arrival
}

// chances returns the chances of a level's states from those of the level below.
func (l eliminatedLevel) chances(below []float64) []float64 {
	chances := make([]float64, len(l))
	for place, inflows := range l {
		for _, in := range inflows {
			if in.below {
				chances[place] += in.factor * below[in.place]
			} else {
				chances[place] += in.factor * chances[in.place]
			}
		}
	}
	return chances
}
