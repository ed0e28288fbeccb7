package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A panel is as wide as a column of a two-column paper, so that its type needs no scaling there.
const (
	panelWidth  = 3.5 * vg.Inch
	frameHeight = 1.75 * vg.Inch
	textSize    = vg.Length(8)
	titleSize   = vg.Length(9)
	lineHeight  = vg.Length(11)
	// pixel is what a style's CSS pixel becomes on paper.
	pixel = vg.Length(0.62)

	leftMargin, rightMargin = vg.Length(48), vg.Length(15)
	topMargin, bottomMargin = vg.Length(21), vg.Length(29)
	swatchWidth             = vg.Length(18)
)

var gridColor, edgeColor = color.Gray{Y: 0xe6}, color.Gray{Y: 0x60}

// panel is a chart on its way into a file.
type panel struct {
	layout
	pen   *pen
	width vg.Length
	// legend holds the place of each listed shape, from the legend's top left corner.
	legend     []legendEntry
	legendRows int
}

type legendEntry struct {
	shape *shape
	label string
	x     vg.Length
	row   int
}

func newPanel(chart *Chart, pen *pen, width vg.Length) *panel {
	p := &panel{layout: chart.layOut(), pen: pen, width: width}
	const afterSwatch, between = 3, 9
	room := width - leftMargin - 2
	x := room
	for i := range p.shapes {
		if p.shapes[i].label == "" {
			continue
		}
		label := pen.fitted(p.shapes[i].label, textSize, room-swatchWidth-afterSwatch)
		needs := swatchWidth + afterSwatch + pen.width(label, textSize)
		if x+needs > room {
			x, p.legendRows = 0, p.legendRows+1
		}
		p.legend = append(p.legend, legendEntry{&p.shapes[i], label, x, p.legendRows - 1})
		x += needs + between
	}
	return p
}

// draw fills an area from the bottom, so that the frames of one row line up.
func (p *panel) draw(c draw.Canvas) {
	frame := draw.Crop(c, leftMargin, -rightMargin, bottomMargin, 0)
	frame.Max.Y = frame.Min.Y + frameHeight
	p.pen.write(c, p.pen.fitted(p.title, titleSize, p.width-leftMargin-2), titleSize, vg.Point{X: frame.Min.X, Y: c.Max.Y - 13}, 0)
	if p.absent != "" {
		p.pen.write(c, p.pen.fitted(p.absent, textSize, p.width-4), textSize, c.Center(), 0.5)
		return
	}
	for _, entry := range p.legend {
		at := vg.Point{X: frame.Min.X + entry.x, Y: c.Max.Y - topMargin - vg.Length(entry.row)*lineHeight - 2}
		entry.shape.drawSwatch(c, at)
		p.pen.write(c, entry.label, textSize, at.Add(vg.Point{X: swatchWidth + 3, Y: -capMiddle}), 0)
	}
	p.drawAxes(frame)
	for i := range p.shapes {
		p.shapes[i].draw(frame)
	}
}

// capMiddle is how far the middle of a digit lies above its baseline.
const capMiddle = 0.35 * textSize

func (p *panel) drawAxes(frame draw.Canvas) {
	grid := draw.LineStyle{Color: gridColor, Width: 0.4}
	for _, t := range p.x.ticks {
		x := frame.X(t.at)
		frame.StrokeLine2(grid, x, frame.Min.Y, x, frame.Max.Y)
		p.pen.write(frame, t.label, textSize, vg.Point{X: x, Y: frame.Min.Y - lineHeight}, 0.5)
	}
	var widest vg.Length
	for _, t := range p.y.ticks {
		widest = max(widest, p.pen.width(t.label, textSize))
		y := frame.Y(t.at)
		frame.StrokeLine2(grid, frame.Min.X, y, frame.Max.X, y)
		p.pen.write(frame, t.label, textSize, vg.Point{X: frame.Min.X - 3, Y: y - capMiddle}, 1)
	}
	frame.SetLineStyle(draw.LineStyle{Color: edgeColor, Width: 0.5})
	frame.Stroke(frame.Path())
	below := vg.Point{X: frame.Center().X, Y: frame.Min.Y - bottomMargin + 6}
	p.pen.write(frame, p.pen.fitted(p.x.label, textSize, frame.Size().X), textSize, below, 0.5)

	frame.Push()
	defer frame.Pop()
	frame.Translate(vg.Point{X: frame.Min.X - min(widest+10, leftMargin-textSize), Y: frame.Center().Y})
	frame.Rotate(math.Pi / 2)
	p.pen.write(frame, p.pen.fitted(p.y.label, textSize, frameHeight+2*topMargin), textSize, vg.Point{}, 0.5)
}

// drawSwatch draws a sample of the shape to the right of a point.
func (s *shape) drawSwatch(c draw.Canvas, left vg.Point) {
	c.Rectangle = vg.Rectangle{Min: left.Sub(vg.Point{Y: 3.5}), Max: left.Add(vg.Point{X: swatchWidth, Y: 3.5})}
	sample, middle := shape{style: s.style}, []vg.Point{{X: 0.5, Y: 0.5}}
	switch s.kind {
	case Band:
		sample.areas = [][]vg.Point{{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}}
	case Cloud:
		sample.dots = middle
	case Line, MarkedLine:
		sample.lines = [][]vg.Point{{{Y: 0.5}, {X: 1, Y: 0.5}}}
	}
	if len(s.marks) > 0 {
		sample.marks = middle
	}
	sample.draw(c)
}

func (s *shape) draw(frame draw.Canvas) {
	within := func(points []vg.Point) []vg.Point {
		placed := make([]vg.Point, len(points))
		for i, p := range points {
			placed[i] = vg.Point{X: frame.X(float64(p.X)), Y: frame.Y(float64(p.Y))}
		}
		return placed
	}
	tint := s.style.Color
	tint.A = uint8(math.Round(bandOpacity * 255))
	for _, area := range s.areas {
		frame.FillPolygon(tint, within(area))
	}
	stroke := draw.LineStyle{Color: s.style.Color, Width: pixel * vg.Length(s.style.scaled(lineWidth))}
	for _, length := range dashes[s.style.Dash] {
		stroke.Dashes = append(stroke.Dashes, pixel*vg.Length(length))
	}
	for _, line := range s.lines {
		frame.StrokeLines(stroke, within(line))
	}
	thin := draw.LineStyle{Color: s.style.Color, Width: pixel}
	for _, whisker := range s.whiskers {
		ends, serif := within(whisker), vg.Point{X: 2}
		frame.StrokeLines(thin, ends, []vg.Point{ends[0].Sub(serif), ends[0].Add(serif)}, []vg.Point{ends[1].Sub(serif), ends[1].Add(serif)})
	}
	dot := draw.GlyphStyle{Color: s.style.Color, Radius: pixel * vg.Length(s.style.scaled(dotWidth)) / 2, Shape: draw.CircleGlyph{}}
	for _, at := range within(s.dots) {
		frame.DrawGlyphNoClip(dot, at)
	}
	m := markerOf(s.style.Marker)
	for _, at := range within(s.marks) {
		var outline []vg.Point
		for _, corner := range m.corners {
			outline = append(outline, at.Add(corner.Scale(pixel)))
		}
		if m.hollow {
			frame.StrokeLines(thin, append(outline, outline[:2]...))
		} else {
			frame.FillPolygon(s.style.Color, outline)
		}
	}
}
