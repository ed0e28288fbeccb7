package plot

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/qoslab/qoslab/internal/present"
)

const (
	// A cloud shows one dot in each of so many cells, which are smaller than a dot.
	cloudColumns, cloudRows = 256, 96
	// mostDots bounds the size of a page. A cloud with more gets larger cells.
	mostDots = 6000
)

// layout is a chart in the unit square, with y upwards and its texts fit to print.
type layout struct {
	title  string
	x, y   scale
	shapes []shape
	// absent is set if there is nothing to draw.
	absent string
}

// shape is a series, placed and cut to the unit square.
type shape struct {
	label                  string
	kind                   Kind
	style                  Style
	lines, areas, whiskers [][]vg.Point
	dots, marks            []vg.Point
}

var unitSquare = draw.Canvas{Rectangle: vg.Rectangle{Max: vg.Point{X: 1, Y: 1}}}

// Empty reports whether the chart has nothing to draw.
func (c *Chart) Empty() bool {
	_, _, found := c.extent()
	return !found
}

func (c *Chart) layOut() layout {
	l := layout{title: plainText(c.Title)}
	low, high, found := c.extent()
	if !found {
		l.absent = plainText(cmp.Or(c.Absent, "There is nothing to draw."))
		return l
	}
	l.x, l.y = c.X.fit(low.X, high.X), c.Y.fit(low.Y, high.Y)
	for _, s := range []*scale{&l.x, &l.y} {
		s.label = plainText(s.label)
		for i := range s.ticks {
			s.ticks[i].label = plainText(s.ticks[i].label)
		}
	}
	for _, series := range c.Series {
		if s := l.shapeOf(series); len(s.lines)+len(s.areas)+len(s.dots)+len(s.marks) > 0 {
			l.shapes = append(l.shapes, s)
		}
	}
	return l
}

// plainText also drops the two characters beside the controls that XML forbids.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		if r == 0xfffe || r == 0xffff {
			return unicode.ReplacementChar
		}
		return r
	}, present.Printable(text))
}

// extent returns the corners of the data that the axes must hold.
func (c *Chart) extent() (low, high Point, found bool) {
	low, high = Point{X: math.Inf(1), Y: math.Inf(1)}, Point{X: math.Inf(-1), Y: math.Inf(-1)}
	include := func(x, y float64) {
		if drawable(x, c.X.Log) && drawable(y, c.Y.Log) {
			low.X, low.Y, high.X, high.Y, found = min(low.X, x), min(low.Y, y), max(high.X, x), max(high.Y, y), true
		}
	}
	for _, series := range c.Series {
		if series.Guide {
			continue
		}
		for _, p := range series.Points {
			if series.Kind != Band {
				include(p.X, p.Y)
			}
			if series.Kind == Band || p.Low < p.High {
				include(p.X, p.Low)
				include(p.X, p.High)
			}
		}
	}
	return low, high, found
}

func (l *layout) shapeOf(series Series) shape {
	s := shape{label: plainText(series.Label), kind: series.Kind, style: series.Style}
	switch series.Kind {
	case Band:
		s.areas = l.areas(series.Points)
	case Cloud:
		s.dots = l.dots(series.Points)
	case Line:
		s.lines = l.lines(series.Points)
	case MarkedLine:
		s.lines = l.lines(series.Points)
		fallthrough
	case Marks:
		for _, p := range series.Points {
			if at := l.place(p.X, p.Y); inside(at) {
				s.marks = append(s.marks, at)
				if p.Low < p.High {
					s.whiskers = append(s.whiskers, []vg.Point{l.clamped(p.X, p.Low), l.clamped(p.X, p.High)})
				}
			}
		}
	}
	return s
}

func (l *layout) place(x, y float64) vg.Point {
	return vg.Point{X: vg.Length(l.x.place(x)), Y: vg.Length(l.y.place(y))}
}

// clamped places the end of a range, which stops at the frame. Zero is below all of a log scale.
func (l *layout) clamped(x, y float64) vg.Point {
	at := l.place(x, y)
	if math.IsNaN(float64(at.Y)) {
		at.Y = 0
	}
	return vg.Point{X: min(max(at.X, 0), 1), Y: min(max(at.Y, 0), 1)}
}

func inside(p vg.Point) bool { return p.X > -slack && p.X < 1+slack && p.Y > -slack && p.Y < 1+slack }

// stretches splits points at those that cannot be drawn.
func stretches(points []Point, usable func(Point) bool) (all [][]Point) {
	start := 0
	for i := range len(points) + 1 {
		if i == len(points) || !usable(points[i]) {
			if i > start {
				all = append(all, points[start:i])
			}
			start = i + 1
		}
	}
	return all
}

func (l *layout) lines(points []Point) (lines [][]vg.Point) {
	for _, stretch := range stretches(points, func(p Point) bool { return drawable(p.X, l.x.log) && drawable(p.Y, l.y.log) }) {
		var line []vg.Point
		for _, p := range stretch {
			line = append(line, l.place(p.X, p.Y))
		}
		if len(line) == 1 {
			// A lone point becomes a short dash, or it would not show.
			halfDash := vg.Point{X: 0.003}
			line = []vg.Point{line[0].Sub(halfDash), line[0].Add(halfDash)}
		}
		lines = append(lines, unitSquare.ClipLinesXY(line)...)
	}
	return lines
}

func (l *layout) areas(points []Point) (areas [][]vg.Point) {
	for _, stretch := range stretches(points, func(p Point) bool { return drawable(p.X, l.x.log) && drawable(p.High, l.y.log) }) {
		var area []vg.Point
		for _, p := range stretch {
			area = append(area, l.clamped(p.X, p.High))
		}
		for _, p := range slices.Backward(stretch) {
			area = append(area, l.clamped(p.X, p.Low))
		}
		areas = append(areas, area)
	}
	return areas
}

func (l *layout) dots(points []Point) (dots []vg.Point) {
	for fineness := vg.Length(1); ; fineness *= 0.8 {
		taken := map[[2]int]bool{}
		for _, p := range points {
			at := l.place(p.X, p.Y)
			if cell := [2]int{int(at.X * fineness * cloudColumns), int(at.Y * fineness * cloudRows)}; inside(at) && !taken[cell] {
				taken[cell] = true
				dots = append(dots, at)
			}
		}
		if len(dots) <= mostDots {
			return dots
		}
		dots = nil
	}
}
