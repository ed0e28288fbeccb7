package study

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/units"
)

// MaxPoints is the most points that one sweep may have.
const MaxPoints = 1000

var errTooManyPoints = fmt.Errorf("a sweep has at most %d points", MaxPoints)

// Axis is a scenario key and the values that a sweep gives it.
type Axis struct {
	Key string `json:"key"`
	// Values are written as in a scenario file.
	Values []string `json:"values"`
}

// ParseAxis reads KEY=ITEM,ITEM,... An item is a value, FROM..TO:STEP, or
// FROM..TO:xFACTOR. Whole numbers may leave out a step of 1.
func ParseAxis(text string) (Axis, error) {
	// The first sign may be part of a class's name.
	split := strings.LastIndex(text, "=")
	axis := Axis{Key: strings.TrimSpace(text[:max(split, 0)])}
	if axis.Key == "" {
		return Axis{}, fmt.Errorf("--vary takes KEY=VALUES, such as hurst=0.6,0.8 or load=0.1..0.9:0.1, not %q", text)
	}
	for _, item := range splitList(text[split+1:]) {
		values, err := expand(item)
		if axis.Values = append(axis.Values, values...); len(axis.Values) > MaxPoints {
			err = errTooManyPoints
		}
		if err != nil {
			return Axis{}, fmt.Errorf("--vary %s: %w", text, err)
		}
	}
	return axis, nil
}

// splitList splits at the commas that are outside brackets and braces.
func splitList(text string) []string {
	var items []string
	depth, start := 0, 0
	for i, r := range text {
		switch {
		case r == '[' || r == '{':
			depth++
		case r == ']' || r == '}':
			depth--
		case r == ',' && depth == 0:
			items, start = append(items, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(items, strings.TrimSpace(text[start:]))
}

// quantity matches a number and its unit.
const quantity = `\s*([-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?)\s*([\pL%/]*)\s*`

var (
	rangePattern = regexp.MustCompile(`^` + quantity + `\.\.\.?` + quantity + `(?::\s*(x?)` + quantity + `)?$`)
	// Other tools write ranges with colons or a hyphen, and disagree on where the step goes.
	foreignRange = regexp.MustCompile(`^` + quantity + `(?:(?::` + quantity + `){1,2}|-` + quantity + `|\.\..*)$`)
)

func expand(item string) ([]string, error) {
	match := rangePattern.FindStringSubmatch(item)
	switch {
	case item == "":
		return nil, errors.New("a value is missing")
	case match == nil && foreignRange.MatchString(item) && numberOf("", item) == nil:
		return nil, fmt.Errorf("write the range %q as FROM..TO:STEP, such as 0.1..0.9:0.1", item)
	case match == nil:
		return []string{item}, nil
	}
	unit := ""
	for _, written := range []string{match[2], match[4], match[7]} {
		if written != "" && unit != "" && written != unit {
			return nil, fmt.Errorf("write the whole range in one unit, not in %s and %s", unit, written)
		} else if written != "" {
			unit = written
		}
	}
	from, fromErr := strconv.ParseFloat(match[1], 64)
	to, toErr := strconv.ParseFloat(match[3], 64)
	step, stepErr := strconv.ParseFloat(match[6], 64)
	if match[6] == "" && from == math.Trunc(from) && to == math.Trunc(to) {
		step, stepErr = 1, nil
	}
	if errors.Join(fromErr, toErr, stepErr) != nil {
		return nil, fmt.Errorf("the range %q needs finite ends and a step, as in 0.1..0.9:0.1", item)
	}
	return steps(from, to, step, match[5] != "", unit)
}

// steps lists the values from one end towards the other, which is included if a step lands on it.
func steps(from, to, step float64, multiply bool, unit string) ([]string, error) {
	if multiply && !(from > 0 && to > 0 && step > 1) {
		return nil, errors.New("a range with a factor needs ends above 0 and a factor above 1")
	} else if !(step > 0) {
		return nil, errors.New("the step must be above 0")
	}
	direction := math.Copysign(1, to-from)
	count := math.Abs(to-from) / step
	if multiply {
		count = math.Abs(math.Log(to/from)) / math.Log(step)
	}
	if !(count < MaxPoints) {
		return nil, errTooManyPoints
	}
	var values []string
	for i := 0.0; i <= count+1e-9; i++ {
		value := from + direction*i*step
		if multiply {
			value = from * math.Pow(step, direction*i)
		} else if math.Abs(value) < 1e-9*step {
			value = 0
		}
		// Fourteen digits drop the error of 0.1 + 0.2.
		rounded, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'g', 14, 64), 64)
		values = append(values, strconv.FormatFloat(rounded, 'f', -1, 64)+unit)
	}
	return values, nil
}

// timeKey matches the keys for which "2m" is minutes and not millions.
var timeKey = regexp.MustCompile(`(duration|min.session|period|start)$`)

// numberOf returns a key's value in seconds, bit/s, bytes or as a plain number, or nil if it is none.
func numberOf(key, text string) *float64 {
	seconds := func(text string) (float64, error) {
		duration, err := units.ParseDuration(text)
		return duration.Seconds(), err
	}
	parsers := []func(string) (float64, error){
		units.ParseShare, units.ParseRate, seconds, units.ParseBytes, units.ParsePerSecond, units.ParsePackets,
	}
	if timeKey.MatchString(key) {
		parsers[0] = seconds
	}
	for _, parse := range parsers {
		if number, err := parse(text); err == nil {
			return &number
		}
	}
	return nil
}
