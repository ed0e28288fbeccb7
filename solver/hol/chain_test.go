package hol

import (
	"fmt"
	"testing"

	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

func row(high, low int, weight float64) Outcome {
	return Outcome{Counts: []int{high, low}, Weight: weight}
}

// Joint distributions whose weights add up to 1, with the regime of the low class's delay.
var tables = map[string]struct {
	rows   []Outcome
	regime Regime
}{
	"correlated":        {[]Outcome{row(0, 0, 0.75), row(1, 0, 0.1), row(1, 2, 0.08), row(2, 1, 0.02), row(0, 1, 0.05)}, Geometric},
	"rare low class":    {[]Outcome{row(0, 0, 0.69), row(1, 0, 0.2), row(2, 0, 0.08), row(3, 0, 0.01), row(1, 1, 0.02)}, NonGeometric},
	"one high at most":  {[]Outcome{row(0, 0, 0.6), row(1, 0, 0.25), row(1, 1, 0.1), row(0, 2, 0.05)}, Geometric},
	"in pairs":          {[]Outcome{row(0, 0, 0.845), row(2, 0, 0.15), row(0, 2, 0.005)}, NonGeometric},
	"very light":        {[]Outcome{row(0, 0, 1-3e-7), row(2, 0, 1e-7), row(1, 1, 1e-7), row(0, 1, 1e-7)}, NonGeometric},
	"very rare low one": {[]Outcome{row(0, 0, 0.7-1e-8), row(1, 0, 0.2), row(2, 0, 0.1), row(0, 1, 1e-8)}, NonGeometric},
}

const chainSize = 100

// chainContents iterates the system equations. It never subtracts, so even the far tail is accurate.
func chainContents(rows []Outcome) (high, low, total slotstest.Chances) {
	var state [chainSize][chainSize]float64
	state[0][0] = 1
	for range 700 {
		var next [chainSize][chainSize]float64
		for h := range chainSize - 3 {
			for l := range chainSize - 3 - h {
				keptHigh, keptLow := max(0, h-1), l
				if h == 0 {
					keptLow = max(0, l-1)
				}
				for _, r := range rows {
					next[keptHigh+r.Counts[0]][keptLow+r.Counts[1]] += state[h][l] * r.Weight
				}
			}
		}
		state = next
	}
	high, low, total = make(slotstest.Chances, chainSize), make(slotstest.Chances, chainSize), make(slotstest.Chances, 2*chainSize)
	for h := range state {
		for l, chance := range state[h] {
			high[h], low[l], total[h+l] = high[h]+chance, low[l]+chance, total[h+l]+chance
		}
	}
	return high, low, total
}

// chainDelay follows a packet of a class through the queue, slot by slot. It joins behind
// what is left of the contents, and the first class's later arrivals may overtake it.
func chainDelay(rows []Outcome, class int, contents slotstest.Chances, overtaken bool) slotstest.Chances {
	sameSlot, load := make(slotstest.Chances, 4), 0.0
	for _, r := range rows {
		load += r.Weight * float64(r.Counts[class])
	}
	overtakers := slotstest.Chances{1}
	if overtaken {
		overtakers = make(slotstest.Chances, 4)
	}
	for _, r := range rows {
		for own := range r.Counts[class] {
			sameSlot[class*r.Counts[0]+own] += r.Weight / load
		}
		if overtaken {
			overtakers[r.Counts[0]] += r.Weight
		}
	}
	ahead := append(slotstest.Chances{contents[0] + contents[1]}, contents[2:]...).Convolve(sameSlot)
	delay := slotstest.Chances{0}
	for len(delay) < 600 && len(ahead) > 1 {
		delay, ahead = append(delay, ahead[0]), ahead[1:].Convolve(overtakers)
	}
	return delay
}

func TestTablesMatchTheMarkovChain(t *testing.T) {
	for name, table := range tables {
		t.Run(name, func(t *testing.T) {
			points := []int{0, 1, 2, 3, 7, 20, 40}
			result := mustSolve(t, Params{Table: table.rows, Exceed: append(points, 100), ContentsExceed: points})
			_, low, total := chainContents(table.rows)
			// Alone, the high class has all of the chain's room.
			var alone []Outcome
			for _, r := range table.rows {
				alone = append(alone, row(r.Counts[0], 0, r.Weight))
			}
			high, _, _ := chainContents(alone)
			compareContents(t, "high", result.Classes[0].Figures, high)
			compareContents(t, "low", result.Classes[1].Figures, low)
			compareContents(t, "total", result.FIFO, total)
			compareDelay(t, "high", result.Classes[0].Figures, chainDelay(table.rows, 0, high, false), 40)
			compareDelay(t, "low", result.Classes[1].Figures, chainDelay(table.rows, 1, total, true), 100)
			for class := range 2 {
				compareDelay(t, "FIFO", result.Classes[class].FIFO, chainDelay(table.rows, class, total, false), 40)
			}
			if tail := result.Classes[1].DelayTail; (tail == nil) != (name == "in pairs") || tail != nil && tail.Regime != table.regime {
				t.Errorf("the asymptote is %+v, want the regime %s", tail, table.regime)
			}
			if result.Notes != nil {
				t.Error(result.Notes)
			}
		})
	}
}

// chainTolerance allows for the chain's truncation and its finite number of steps.
const chainTolerance = 1e-6

func compareContents(t *testing.T, name string, got Figures, want slotstest.Chances) {
	slotstest.Near(t, name+" contents", got.Contents, want.Moments().Mean, chainTolerance)
	slotstest.Near(t, name+" contents' variance", *got.ContentsVariance, want.Moments().Variance, chainTolerance)
	for n, chance := range got.ContentsExceed {
		if want.Exceed(n) > 1e-290 || chance > 1e-280 {
			slotstest.Near(t, fmt.Sprintf("P(%s contents > %d)", name, n), chance, want.Exceed(n), chainTolerance)
		}
	}
}

func compareDelay(t *testing.T, name string, got Figures, want slotstest.Chances, upTo int) {
	slotstest.Near(t, name+" delay", got.Delay, want.Moments().Mean, chainTolerance)
	slotstest.Near(t, name+" delay's variance", 1+got.DelayVariance, 1+want.Moments().Variance, chainTolerance)
	for n, chance := range got.Exceed {
		if n <= upTo && (want.Exceed(n) > 1e-290 || chance > 1e-280) {
			slotstest.Near(t, fmt.Sprintf("P(%s delay > %d)", name, n), chance, want.Exceed(n), chainTolerance)
		}
	}
}
