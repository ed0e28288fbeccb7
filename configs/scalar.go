package configs

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/qoslab/qoslab/internal/units"
)

// scalar is a value that is one word or number in a file.
type scalar[T comparable] struct {
	target *T
	parse  func(string) (T, error)
	format func(T) string
	// valid is nil if every T is.
	valid func(T) error
	// zeroCounts writes a zero too, because the key's default is something else.
	zeroCounts bool
	form       schema
}

func (s scalar[T]) read(n *node) (err error) {
	if n.shape != scalarShape {
		return errors.New("needs a single value")
	}
	if *s.target, err = s.parse(n.text); err != nil {
		return err
	}
	return s.check()
}

func (s scalar[T]) write() *node {
	var zero T
	if *s.target == zero && !s.zeroCounts {
		return nil
	}
	return &node{text: s.format(*s.target)}
}

func (s scalar[T]) check() error {
	if s.valid == nil {
		return nil
	}
	return s.valid(*s.target)
}

func (s scalar[T]) schema() *schema { return &s.form }

func (s scalar[T]) keepZero() scalar[T] {
	s.zeroCounts = true
	return s
}

// numberForm lets a number be a string too, since it may carry a unit.
func numberForm(low, high float64) schema {
	return schema{Type: []string{"number", "string"}, Minimum: &low, Maximum: &high}
}

func formatNumber(x float64) string {
	if x != 0 && (math.Abs(x) < 1e-6 || math.Abs(x) > 1e15) {
		return strconv.FormatFloat(x, 'g', -1, 64)
	}
	return strconv.FormatFloat(x, 'f', -1, 64)
}

func checkRange(x, low, high float64, format func(float64) string) error {
	if x >= low && x <= high {
		return nil
	}
	return fmt.Errorf("must be from %s to %s, not %s", format(low), format(high), format(x))
}

func number(target *float64, parse func(string) (float64, error), low, high float64) scalar[float64] {
	return scalar[float64]{target: target, parse: parse, format: formatNumber, form: numberForm(low, high),
		valid: func(x float64) error { return checkRange(x, low, high, formatNumber) }}
}

// between is a number that must stay off its bounds.
func between(target *float64, low, high float64) scalar[float64] {
	s := number(target, units.ParseNumber, low, high)
	s.valid = func(x float64) error {
		if x > low && x < high {
			return nil
		}
		return fmt.Errorf("must be above %v and below %v, not %v", low, high, x)
	}
	return s
}

func whole[T int | uint16](target *T, parse func(string) (float64, error), low, high float64) scalar[T] {
	return scalar[T]{
		target: target,
		parse: func(text string) (T, error) {
			x, err := parse(text)
			if err != nil {
				return 0, err
			}
			if x != math.Trunc(x) {
				return 0, fmt.Errorf("must be a whole number, not %v", x)
			}
			return T(x), checkRange(x, low, high, formatNumber)
		},
		format: func(x T) string { return strconv.Itoa(int(x)) },
		valid:  func(x T) error { return checkRange(float64(x), low, high, formatNumber) },
		form:   numberForm(low, high),
	}
}

// orNone lets a word switch an optional key off, which Set has no other way to do.
func orNone[T comparable](s scalar[T]) scalar[T] {
	var zero T
	parse, valid := s.parse, s.valid
	s.parse = func(text string) (T, error) {
		if word := spelling(text); word == "none" || word == "unlimited" {
			return zero, nil
		}
		x, err := parse(text)
		if err == nil {
			err = valid(x)
		}
		if err != nil {
			return zero, fmt.Errorf("%w (or write none)", err)
		}
		return x, nil
	}
	s.valid = func(x T) error {
		if x == zero {
			return nil
		}
		return valid(x)
	}
	return s
}

func bitRate(target *float64) scalar[float64] {
	return scalar[float64]{target: target, parse: units.ParseRate, format: units.FormatRate, form: numberForm(minRate, maxRate),
		valid: func(x float64) error { return checkRange(x, minRate, maxRate, units.FormatRate) }}
}

func formatDuration(d time.Duration) string {
	return strings.NewReplacer("µ", "u", "h0m0s", "h", "m0s", "m").Replace(d.String())
}

func duration(target *time.Duration, low time.Duration) scalar[time.Duration] {
	return scalar[time.Duration]{
		target: target, parse: units.ParseDuration, format: formatDuration, form: numberForm(low.Seconds(), maxDuration.Seconds()),
		valid: func(d time.Duration) error {
			if d < low || d > maxDuration {
				return fmt.Errorf("must be from %s to a year, not %s", formatDuration(low), formatDuration(d))
			}
			return nil
		},
	}
}

func choice[T ~string](target *T, choices ...T) scalar[T] {
	var words []string
	for _, c := range choices {
		words = append(words, string(c))
	}
	bare := func(word string) string { return strings.ReplaceAll(spelling(word), "_", "") }
	return scalar[T]{
		target: target,
		parse: func(text string) (T, error) {
			if i := slices.IndexFunc(words, func(word string) bool { return bare(word) == bare(text) }); i >= 0 {
				return choices[i], nil
			}
			return T(text), nil
		},
		format: func(c T) string { return string(c) },
		valid: func(c T) error {
			if slices.Contains(choices, c) {
				return nil
			}
			return fmt.Errorf("must be %s, not %.40q", listOf(choices), c)
		},
		form: schema{Enum: words},
	}
}

func freeText(target *string, valid func(string) error) scalar[string] {
	return scalar[string]{
		target: target, valid: valid, format: quoted, form: schema{Type: []string{"string", "number"}},
		parse: func(text string) (string, error) { return text, nil },
	}
}

func checkText(text string) error {
	if !utf8.ValidString(text) || strings.ContainsFunc(text, unicode.IsControl) {
		return fmt.Errorf("%.40q has a control character", text)
	}
	return nil
}

func checkName(name string) error {
	if strings.TrimSpace(name) == "" || utf8.RuneCountInString(name) > maxNameLength {
		return fmt.Errorf("must have 1 to %d characters", maxNameLength)
	}
	return checkText(name)
}

func checkPath(path string) error {
	if path == "" {
		return errors.New("must name a file")
	}
	return checkText(path)
}

func flag(target *bool) scalar[bool] {
	return scalar[bool]{
		target: target, format: strconv.FormatBool, form: schema{Type: []string{"boolean"}},
		parse: func(text string) (bool, error) {
			switch spelling(text) {
			case "true", "yes", "on":
				return true, nil
			case "false", "no", "off":
				return false, nil
			}
			return false, fmt.Errorf("must be true or false, not %.40q", text)
		},
	}
}

func seed(target *uint64) scalar[uint64] {
	return scalar[uint64]{
		target: target, zeroCounts: true, form: schema{Type: []string{"integer"}, Minimum: new(0.0)},
		format: func(x uint64) string { return strconv.FormatUint(x, 10) },
		parse: func(text string) (uint64, error) {
			x, err := strconv.ParseUint(strings.TrimSpace(text), 10, 64)
			if err != nil {
				return 0, fmt.Errorf("must be a whole number from 0 to 2^64-1, not %.40q", text)
			}
			return x, nil
		},
	}
}

func codePoint(target *uint8) scalar[uint8] {
	return scalar[uint8]{target: target, parse: units.ParseDSCP, format: units.DSCPName, form: numberForm(0, 63),
		valid: func(code uint8) error { return checkRange(float64(code), 0, 63, formatNumber) }}
}
