package slots

import (
	"errors"
	"fmt"
	"math"
)

// Limits on the input of the discrete-time models.
const (
	MaxClasses = 8
	// MaxCount bounds the sum of the counts in one row of a table.
	MaxCount = 256
	MaxRows  = 4096
	// Margin is how close a load may come to 0 or 1. Closer than that, rounding
	// decides whether loads such as 0.1, 0.2 and 0.7 add up to less than 1.
	Margin = 1e-9
)

// CheckStable refuses a total load at which an unlimited queue has no steady state.
func CheckStable(load float64) error {
	if !(load <= 1-Margin) {
		return fmt.Errorf("the load is %.6g: at 1 or more the queue grows without end, and no delay is finite", load)
	}
	return nil
}

// CheckSlot refuses a slot length that is neither a time nor zero, which stands for unknown.
func CheckSlot(seconds float64) error {
	if !(seconds >= 0 && seconds <= 1e9) {
		return fmt.Errorf("a slot cannot last %g s", seconds)
	}
	return nil
}

// Outcome is one row of a joint distribution of what arrives in a slot.
type Outcome struct {
	// Counts has one entry for each class, the highest priority first.
	Counts []int
	// Weight is the odds of the row. The weights need not add up to 1.
	Weight float64
}

// Table is a joint distribution whose weights are positive and add up to 1.
type Table []Outcome

// NewTable checks the rows and turns their odds into probabilities.
func NewTable(rows []Outcome) (Table, error) {
	if len(rows) == 0 || len(rows) > MaxRows {
		return nil, fmt.Errorf("a table needs 1 to %d rows, not %d", MaxRows, len(rows))
	}
	classes := len(rows[0].Counts)
	if classes == 0 || classes > MaxClasses {
		return nil, fmt.Errorf("a table needs 1 to %d classes, not %d", MaxClasses, classes)
	}
	total := 0.0
	for i, row := range rows {
		if err := checkRow(row, classes); err != nil {
			return nil, fmt.Errorf("row %d of the table %w", i+1, err)
		}
		total += row.Weight
	}
	if total == 0 || math.IsInf(total, 0) {
		return nil, errors.New("the table's weights must add up to a finite number above zero")
	}
	var table Table
	for _, row := range rows {
		if row.Weight/total > 0 {
			table = append(table, Outcome{Counts: row.Counts, Weight: row.Weight / total})
		}
	}
	return table, nil
}

func checkRow(row Outcome, classes int) error {
	if len(row.Counts) != classes {
		return fmt.Errorf("has %d counts, but the first row has %d", len(row.Counts), classes)
	}
	if !(row.Weight >= 0) {
		return fmt.Errorf("has the weight %g, which must be zero or more", row.Weight)
	}
	sum := 0
	for _, count := range row.Counts {
		if count < 0 || count > MaxCount-sum {
			return fmt.Errorf("needs counts of zero or more that add up to %d at most", MaxCount)
		}
		sum += count
	}
	return nil
}

// Factorial returns the derivative at 1 of the table's generating function by
// the listed classes: Factorial(0) is the mean E[a], and Factorial(0, 0, 1) is E[a(a-1)b].
func (t Table) Factorial(classes ...int) float64 {
	sum := 0.0
	for _, row := range t {
		var taken [MaxClasses]int
		term := row.Weight
		for _, class := range classes {
			term *= float64(row.Counts[class] - taken[class])
			taken[class]++
		}
		sum += term
	}
	return sum
}
