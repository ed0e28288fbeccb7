package estimate

import (
	"math"
	"testing"
)

// With equal counts the interval is Student's: 2.776 is the tables' 97.5% point for four degrees of freedom.
func TestIntervalOfEqualRuns(t *testing.T) {
	got := Ratios{{80, 10}, {90, 10}, {100, 10}, {110, 10}, {120, 10}}.Interval(0.95)
	if want := 2.776 * math.Sqrt(2.5/5); math.Abs(got.High-10-want) > 1e-3 || math.Abs(10-got.Low-want) > 1e-3 {
		t.Errorf("got %+v, want 10 +- %g", got, want)
	}
}

func TestRunsThatAgreeHaveNoInterval(t *testing.T) {
	for _, runs := range []Ratios{{{1, 3}}, {{0, 5}, {0, 9}}, {{0.1, 1}, {0.3, 3}, {0.7, 7}}} {
		if got := runs.Interval(0.95); got != nil {
			t.Errorf("%v give %+v", runs, got)
		}
	}
}

func TestSharesStayBetweenZeroAndOne(t *testing.T) {
	if got := (Ratios{{1, 10}, {9, 10}}).ShareInterval(0.95); *got != (Range{0, 1}) {
		t.Errorf("got %+v", got)
	}
}

func TestSpreadLeavesOutEmptyRuns(t *testing.T) {
	runs := make(Ratios, 50)
	for i := range 99 {
		runs = append(runs, Ratio{float64(i + 1), 1})
	}
	if got := runs.Spread(); math.Abs(got.Low-5) > 1e-9 || math.Abs(got.High-95) > 1e-9 {
		t.Errorf("got %+v, want 5 to 95", got)
	}
	if got := runs[:50+MinSpreadRuns-1].Spread(); got != nil {
		t.Errorf("too few runs give %+v", got)
	}
}
