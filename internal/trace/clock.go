package trace

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	isoDate   = "2006-01-02"
	timeOfDay = "15:04:05"
	day       = int64(24 * time.Hour)
)

// dateLayouts are the spellings of a date that have one meaning. time.Parse
// takes a fraction after the seconds by itself.
var dateLayouts = []string{
	time.RFC3339, isoDate + "T" + timeOfDay, isoDate + "T" + timeOfDay + "Z0700",
	isoDate + " " + timeOfDay, isoDate + " " + timeOfDay + "Z07:00", isoDate + " " + timeOfDay + "Z07",
	isoDate + " " + timeOfDay + "Z0700", isoDate + " " + timeOfDay + " Z0700", isoDate + " " + timeOfDay + " MST",
	"2006/01/02 " + timeOfDay, "2.1.2006 " + timeOfDay,
	"Jan _2, 2006 " + timeOfDay + " MST", "Jan _2, 2006 " + timeOfDay, timeOfDay,
}

var timeUnits = map[string]time.Duration{"s": time.Second, "ms": time.Millisecond, "us": time.Microsecond, "ns": time.Nanosecond}

// clock turns the cells of a table's time column into nanoseconds.
type clock struct {
	// layout is empty if the cells are numbers, of the given unit and decimal mark.
	layout string
	unit   time.Duration
	mark   byte
	gaps   bool

	last, days int64
}

func dateLayout(cell string) (string, bool) {
	if !strings.Contains(cell, ":") {
		return "", false
	}
	for _, layout := range dateLayouts {
		if _, err := time.Parse(layout, cell); err == nil {
			return layout, true
		}
	}
	return "", false
}

func isSlashedDate(cell string) bool {
	return strings.Count(cell, "/") == 2 && strings.Contains(cell, ":") && isDigit(cell[0])
}

func isTime(cell string) bool {
	_, isDated := dateLayout(cell)
	return isDated || isNumber(withoutUnit(cell)) || isSlashedDate(cell)
}

// newClock works out how a column tells time, from its heading and its first cells.
func newClock(title heading, cells []string, usualMark byte, options Options) (*clock, error) {
	if layout, ok := dateLayout(cells[0]); ok {
		return &clock{layout: layout, mark: usualMark}, nil
	}
	if isSlashedDate(cells[0]) {
		return nil, fmt.Errorf("the date in %s may have its day or its month first: write dates as 2024-01-31", quote(cells[0]))
	}
	_, firstUnit := cutUnit(cells[0])
	c := &clock{mark: decimalMark(withoutUnits(cells), usualMark), unit: cmp.Or(unitWords[firstUnit], title.unit)}
	var values []float64
	for _, cell := range cells {
		digits, unit := cutUnit(cell)
		if n, ok := parseNumber(digits, c.mark); ok {
			values = append(values, n.float()*cmp.Or(unitWords[unit], time.Second).Seconds())
		}
	}
	if len(values) == 0 {
		return nil, fmt.Errorf("%s is not a time", quote(cells[0]))
	}
	switch {
	case options.Times != "":
		c.gaps = options.Times == "gaps"
	case title.role == roleGap:
		c.gaps = true
	case !rises(values) && epochUnit(values) == 0:
		return nil, errors.New("the times do not rise, so they may be gaps between packets or times out of order: " +
			"say which with --times gaps or --times absolute (in a scenario, times:)")
	}
	if options.TimeUnit != "" {
		c.unit = timeUnits[options.TimeUnit]
	}
	if c.unit == 0 {
		c.unit = epochUnit(values)
	}
	if c.unit == 0 && (strings.IndexByte(strings.Join(cells, ""), c.mark) >= 0 || slices.ContainsFunc(values, hasFraction)) {
		c.unit = time.Second
	}
	if c.unit == 0 {
		return nil, errors.New("the times are whole numbers with no unit: " +
			"give it with --time-unit s, ms, us or ns (in a scenario, time_unit:)")
	}
	return c, nil
}

func hasFraction(value float64) bool { return value != math.Trunc(value) }

// rises tells times, which at most stumble, from gaps, which fall as often as they rise.
func rises(values []float64) bool {
	var ups, downs int
	var worstFall float64
	for i := 1; i < len(values); i++ {
		if step := values[i] - values[i-1]; step > 0 {
			ups++
		} else if step < 0 {
			downs++
			worstFall = max(worstFall, -step)
		}
	}
	if downs == 0 {
		// Equal values are the gaps of a constant rate as likely as one burst,
		// and so are equal values after a first gap of zero.
		steady := ups == 0 || ups == 1 && values[0] == 0 && values[1] > 0
		return !steady || len(values) < 3 || values[len(values)-1] == 0
	}
	return ups >= 3*downs || worstFall < (slices.Max(values)-slices.Min(values))/20
}

// epochUnit returns the unit in which the values are dates from 1985 to 2100 within a year of each other, or zero.
func epochUnit(values []float64) time.Duration {
	const earliest, latest, year = 4.7e8, 4.1e9, 3.2e7
	for _, unit := range timeUnits {
		first, last := slices.Min(values)*unit.Seconds(), slices.Max(values)*unit.Seconds()
		if first > earliest && last < latest && last-first < year {
			return unit
		}
	}
	return 0
}

func (c *clock) read(cell string) (int64, error) {
	if c.layout != "" {
		return c.readDate(cell)
	}
	digits, ownUnit := cutUnit(cell)
	n, ok := parseNumber(digits, c.mark)
	unit := c.unit
	if ownUnit != "" {
		unit = unitWords[ownUnit]
	}
	if !ok || unit == 0 {
		return 0, fmt.Errorf("%s is not a time", quote(cell))
	}
	at, ok := n.times(int64(unit))
	if c.gaps {
		if at < 0 {
			return 0, fmt.Errorf("the gap %s is negative", cell)
		}
		at += c.last
		c.last, ok = at, ok && at >= 0
	}
	if !ok {
		return 0, fmt.Errorf("the time %s is too large: check --time-unit", quote(cell))
	}
	return at, nil
}

func (c *clock) readDate(cell string) (int64, error) {
	date, err := time.Parse(c.layout, cell)
	if err != nil {
		return 0, fmt.Errorf("%s is not a time in the form of the first row's", quote(cell))
	}
	if c.layout != timeOfDay {
		return unixNano(date)
	}
	// Take the day that puts this time nearest to the one before, so that midnight is no jump.
	at := date.AddDate(1970, 0, 0).UnixNano() + c.days*day
	if c.last != 0 && at < c.last-day/2 {
		c.days, at = c.days+1, at+day
	} else if c.last != 0 && at > c.last+day/2 && c.days > 0 {
		c.days, at = c.days-1, at-day
	}
	c.last = at
	return at, nil
}

func unixNano(date time.Time) (int64, error) {
	if seconds := date.Unix(); seconds < -9e9 || seconds > 9e9 {
		return 0, fmt.Errorf("the year %d is out of range", date.Year())
	}
	return date.UnixNano(), nil
}
