package plot

import (
	"fmt"
	"math"
	"strconv"
)

// Unit is what an axis's values count.
type Unit int

// The units. An axis of a Plain one names its unit in its label.
const (
	Plain Unit = iota
	Seconds
	// Share is from 0 to 1, and is shown in per cent.
	Share
	BitRate
)

// Axis describes one side of a chart. It reaches as far as the data does.
type Axis struct {
	Label string
	Unit  Unit
	// Log leaves out the values that are not above zero.
	Log bool
	// Covers are further values that the axis must reach, such as 0.
	Covers []float64
	// Tight ends the axis at the data rather than at the next tick.
	Tight bool
	// Words label the values 0, 1, 2... in place of numbers.
	Words []string
}

// multiple is a unit of some size, such as the millisecond.
type multiple struct {
	size float64
	name string
}

var multiples = map[Unit][]multiple{
	Plain:   {{1, ""}},
	Seconds: {{1e-9, "ns"}, {1e-6, "µs"}, {1e-3, "ms"}, {1, "s"}},
	Share:   {{0.01, "%"}},
	BitRate: {{1, "bit/s"}, {1e3, "kbit/s"}, {1e6, "Mbit/s"}, {1e9, "Gbit/s"}},
}

// multipleFor returns the largest multiple that a value reaches.
func (u Unit) multipleFor(value float64) multiple {
	chosen := multiples[u][0]
	for _, m := range multiples[u] {
		if value*(1+slack) >= m.size {
			chosen = m
		}
	}
	return chosen
}

const (
	// mostSteps between ticks leaves room for their labels on a phone.
	mostSteps = 6
	// slack forgives the rounding of a value that lies on a tick.
	slack = 1e-9
	// tickDigits tell apart the ticks of the narrowest axis, and hide their rounding.
	tickDigits = 13
)

// scale is an axis fitted to its data. The ends of a log scale are logarithms.
type scale struct {
	log       bool
	low, high float64
	label     string
	ticks     []tick
}

// tick is a grid line at a share of the axis's length. A minor one has no label.
type tick struct {
	at    float64
	label string
}

// place returns the share of the axis's length at which a value lies, or NaN.
func (s *scale) place(value float64) float64 {
	if !drawable(value, s.log) {
		return math.NaN()
	}
	if s.log {
		value = math.Log10(value)
	}
	return (value - s.low) / (s.high - s.low)
}

func drawable(value float64, log bool) bool {
	return !math.IsNaN(value) && !math.IsInf(value, 0) && (!log || value > 0)
}

// fit returns the scale for data from low to high.
func (a Axis) fit(low, high float64) scale {
	for _, value := range a.Covers {
		if drawable(value, a.Log) {
			low, high = min(low, value), max(high, value)
		}
	}
	switch {
	case len(a.Words) > 0:
		return a.wordScale()
	case a.Log:
		return a.logScale(math.Log10(low), math.Log10(high))
	}
	return a.linearScale(low, high)
}

func (a Axis) wordScale() scale {
	s := scale{low: -0.5, high: float64(len(a.Words)) - 0.5, label: a.Label}
	const lettersAcross = 44
	every := (len(a.Words) + mostSteps - 1) / mostSteps
	for i := 0; i < len(a.Words); i += every {
		s.ticks = append(s.ticks, tick{s.place(float64(i)), shortLabel(a.Words[i], lettersAcross*every/len(a.Words))})
	}
	return s
}

func (a Axis) linearScale(low, high float64) scale {
	switch size := max(-low, high); {
	case size == 0 && a.Unit == Seconds:
		high = 1e-6
	case size == 0:
		high = a.Unit.multipleFor(1).size
	case high-low <= size*slack:
		low, high = low-size/10, high+size/10
	}
	step := RoundStep((high - low) / mostSteps)
	// Noise below zero is not worth a whole further step.
	const overhang = 0.25
	if !a.Tight {
		low, high = min(low, step*math.Floor(low/step+overhang)), max(high, step*math.Ceil(high/step-slack))
	}
	unit := a.Unit.multipleFor(max(-low, high))
	s := scale{low: low, high: high, label: a.Label}
	if unit.name != "" {
		s.label += " (" + unit.name + ")"
	}
	first := math.Ceil(low/step - slack)
	for i := 0.0; i <= 2*mostSteps && first+i <= high/step+slack; i++ {
		value := (first + i) * step
		s.ticks = append(s.ticks, tick{s.place(value), tickNumber(value / unit.size)})
	}
	return s
}

// RoundStep returns the least of 1, 2 and 5 times a power of ten that is no less than a positive value.
func RoundStep(least float64) float64 {
	decade := math.Pow(10, math.Floor(math.Log10(least)))
	for _, factor := range []float64{1, 2, 5} {
		if factor*decade >= least*(1-slack) {
			return factor * decade
		}
	}
	return 10 * decade
}

func (a Axis) logScale(low, high float64) scale {
	if !a.Tight || high-low < 1 {
		low = math.Floor(low + slack)
		high = max(math.Ceil(high-slack), low+1)
	}
	s := scale{log: true, low: low, high: high, label: a.Label + " (log scale)"}
	every, factors := math.Ceil((high-low)/mostSteps-slack), []float64{1}
	if high-low <= 4 {
		factors = []float64{1, 2, 5}
	}
	for decade := math.Floor(low); decade <= high+slack; decade++ {
		for _, factor := range factors {
			value := factor * math.Pow10(int(decade))
			t := tick{at: s.place(value)}
			if factor == 1 && math.Mod(decade, every) == 0 || high-low <= 2 {
				t.label = a.logLabel(value, low)
			}
			if t.at > -slack && t.at < 1+slack {
				s.ticks = append(s.ticks, t)
			}
		}
	}
	return s
}

// logLabel gives each tick its own unit, as no one unit suits a log scale.
func (a Axis) logLabel(value, lowestDecade float64) string {
	unit := a.Unit.multipleFor(value)
	switch {
	case a.Unit == Plain:
		return tickNumber(value)
	case a.Unit == Share && lowestDecade < -6:
		return exponentForm(value)
	case a.Unit == Share:
		return tickNumber(value/unit.size) + "%"
	}
	return tickNumber(value/unit.size) + " " + unit.name
}

func tickNumber(value float64) string {
	switch size := math.Abs(value); {
	case size == 0:
		return "0"
	case size < 1e-4*(1-slack) || size >= 1e6:
		return exponentForm(value)
	}
	return strconv.FormatFloat(value, 'g', tickDigits, 64)
}

// exponentForm writes 2e-7 where strconv would write 2e-07.
func exponentForm(value float64) string {
	exponent := int(math.Floor(math.Log10(math.Abs(value)) + slack))
	digits := strconv.FormatFloat(value/math.Pow10(exponent), 'g', tickDigits, 64)
	if exponent == 0 {
		return digits
	}
	return fmt.Sprintf("%se%d", digits, exponent)
}
