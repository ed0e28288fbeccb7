package hol

import (
	"errors"
	"fmt"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Params describe the arrivals, by Loads or by Table, and ask for points of the tails.
type Params struct {
	// Loads are the mean packets per slot of each class, the highest priority first.
	Loads []float64
	// Inlets makes the queue one outlet of a switch, each of whose inlets brings
	// it at most one packet per slot. Zero is independent Poisson arrivals.
	Inlets int
	// Table is any joint distribution of the arrivals in a slot.
	Table []Outcome
	// Slot is the length of a slot in seconds. If set, mean delays come in seconds too.
	Slot float64

	// Exceed lists delays in slots, and ContentsExceed numbers of packets, whose
	// chance of being exceeded is wanted.
	Exceed, ContentsExceed []int
	// Quantiles lists the shares, such as 0.99, whose delay is wanted.
	Quantiles []float64
}

// Outcome is one row of a joint distribution: Counts, one for each class, and their Weight.
type Outcome = slots.Outcome

// traffic is the arrivals of Params, after checking.
type traffic struct {
	loads  []float64
	inlets int
	table  slots.Table
}

func newTraffic(params Params) (t traffic, err error) {
	t = traffic{loads: params.Loads, inlets: params.Inlets}
	if params.Table != nil {
		if params.Loads != nil || params.Inlets != 0 {
			return t, errors.New("a table of arrivals takes the place of loads and inlets: give one or the other")
		}
		if t.table, err = slots.NewTable(params.Table); err != nil {
			return t, err
		}
		for class := range t.table[0].Counts {
			t.loads = append(t.loads, t.table.Factorial(class))
		}
	}
	if len(t.loads) == 0 || len(t.loads) > slots.MaxClasses {
		return t, fmt.Errorf("the model needs 1 to %d classes, not %d", slots.MaxClasses, len(t.loads))
	}
	if t.inlets < 0 {
		return t, fmt.Errorf("a switch cannot have %d inlets", t.inlets)
	}
	for class, load := range t.loads {
		if !(load >= slots.Margin) {
			return t, fmt.Errorf("class %d has the load %g: it needs at least %g, so leave out a class without traffic",
				class, load, slots.Margin)
		}
	}
	return t, nil
}

func sum[Number int | float64](values []Number) (total Number) {
	for _, value := range values {
		total += value
	}
	return total
}

// pair merges the classes before split into a high one, and those from split up to end into a low one.
func (t traffic) pair(split, end int) pair {
	if t.table != nil {
		return newTablePair(t.table, split, end)
	}
	return switchPair{high: sum(t.loads[:split]), low: sum(t.loads[split:end]), inlets: float64(t.inlets)}
}

// merged takes the top so many classes as the high class of a pair.
func (t traffic) merged(top int) pair { return t.pair(top, top) }
