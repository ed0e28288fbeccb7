// Package plot draws charts: into a web page, or as SVG, PNG or PDF files.
//
// A chart is laid out once, in a unit square. A page stretches that square to
// any width and keeps the text at its size, which a finished picture cannot do.
// Files are drawn on gonum/plot's canvases. Its root package stays out, because
// it links twelve fonts and parses them at the start of every command.
package plot

import "math"

// Chart is one pair of axes with what is drawn between them. Every text may be a user's.
type Chart struct {
	// Name is the stem of the chart's file.
	Name  string
	Title string
	// Reading tells how to read the chart. Files leave it to the paper's own caption.
	Reading string
	X, Y    Axis
	Series  []Series
	// Absent is the sentence that stands in for a chart with nothing to draw.
	Absent string
	// Wide asks for a whole row of a page.
	Wide bool
}

// Kind is the way in which a series is drawn.
type Kind int

// The kinds of series.
const (
	// Line joins the points.
	Line Kind = iota
	// Band fills the area from Low to High.
	Band
	// Cloud draws a dot for each point, and only one where many coincide.
	Cloud
	// Marks draws the style's marker at each point, with a whisker from Low to High.
	Marks
	// MarkedLine is Line and Marks together.
	MarkedLine
)

// Series is one entry of a chart.
type Series struct {
	// Label names the series in the legend. Without one it is not listed.
	Label  string
	Kind   Kind
	Style  Style
	Points []Point
	// Guide keeps the series from widening the axes. It is cut off at their ends.
	Guide bool
}

// Point is a value, with a range around it if Low is below High.
type Point struct{ X, Y, Low, High float64 }

// Gap breaks a line or a band.
func Gap() Point { return Point{X: math.NaN()} }

// shortLabel cuts the middle out of a long text, since names often differ only at their ends.
func shortLabel(text string, most int) string {
	letters := []rune(text)
	if len(letters) <= most {
		return text
	}
	head := most / 2
	return string(letters[:head]) + "…" + string(letters[len(letters)-(most-head-1):])
}
