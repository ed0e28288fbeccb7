package plot

import (
	"fmt"
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
)

// Style is the look of a series. Colour never stands alone: dash and marker
// also tell series apart in black and white.
type Style struct {
	Color color.NRGBA
	// Dash and Marker count from 0 to Styles-1. Dash 0 is a solid line.
	Dash, Marker int
	// Weight multiplies the usual width of a line or a dot. Zero is 1.
	Weight float64
}

// Styles is the number of distinct colours, dashes and markers.
const Styles = 8

// palette is Okabe and Ito's for colour-blind readers, with wine in place of
// their yellow, which is faint on white.
var palette = [Styles]color.NRGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x88, 0x22, 0x55, 0xff}, {0x22, 0x22, 0x22, 0xff},
}

// dashes are in CSS pixels, as are all lengths of a style.
var dashes = [Styles][]float64{nil, {6, 4}, {2, 2.5}, {9, 3, 2, 3}, {12, 4}, {3.5, 5}, {7, 2, 2, 2, 2, 2}, {1.5, 5}}

const (
	lineWidth = 1.8
	dotWidth  = 3.2
	// bandOpacity lets lines and other bands show through.
	bandOpacity = 0.25
)

// Nth returns the style of a chart's nth series.
func Nth(n int) Style {
	n %= Styles
	return Style{Color: palette[n], Dash: n, Marker: n}
}

// Grey returns the style of a line that is there to be compared with.
func Grey(dash int) Style {
	return Style{Color: color.NRGBA{0x66, 0x6c, 0x74, 0xff}, Dash: dash, Weight: 0.7}
}

// Shade returns the style of a band in the background.
func Shade() Style { return Style{Color: color.NRGBA{0x9a, 0xa2, 0xad, 0xff}} }

// Solid returns the style without its dashes.
func (s Style) Solid() Style {
	s.Dash = 0
	return s
}

// Weighted returns the style with another weight.
func (s Style) Weighted(weight float64) Style {
	s.Weight = weight
	return s
}

func (s Style) scaled(width float64) float64 {
	if s.Weight == 0 {
		return width
	}
	return width * s.Weight
}

func (s Style) hex() string { return fmt.Sprintf("#%02x%02x%02x", s.Color.R, s.Color.G, s.Color.B) }

// marker is a polygon around the origin, with y upwards.
type marker struct {
	corners []vg.Point
	hollow  bool
}

// markerOf alternates filled and hollow shapes, so that two at one place both show.
func markerOf(index int) marker {
	shapes := [Styles]struct {
		corners      int
		radius, turn float64
	}{{16, 3.2, 0}, {4, 5.6, 0.125}, {3, 4.4, 0.25}, {4, 5.4, 0}, {3, 4.4, 0.75}, {16, 4.2, 0}, {4, 4, 0.125}, {3, 5.6, 0.25}}
	shape, m := shapes[index], marker{hollow: index%2 == 1}
	for i := range shape.corners {
		sin, cos := math.Sincos(2 * math.Pi * (shape.turn + float64(i)/float64(shape.corners)))
		m.corners = append(m.corners, vg.Point{X: vg.Length(shape.radius * cos), Y: vg.Length(shape.radius * sin)})
	}
	return m
}
