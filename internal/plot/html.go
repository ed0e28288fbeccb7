package plot

import (
	_ "embed"
	"fmt"
	"html"
	"math"
	"strings"

	"gonum.org/v1/plot/vg"
)

// Stylesheet is the CSS that a page with charts needs.
//
//go:embed chart.css
var Stylesheet string

// grain is the number of steps that a path has along each axis.
const grain = 1000

// Markers returns the shapes that charts refer to. A page must hold them once.
func Markers() string {
	var out strings.Builder
	out.WriteString(`<svg class="markers" aria-hidden="true"><defs>`)
	for i := range Styles {
		m, paint := markerOf(i), `stroke="none"`
		if m.hollow {
			paint = `fill="none" stroke-width="1.3"`
		}
		fmt.Fprintf(&out, `<polygon id="m%d" %s points="`, i, paint)
		for _, corner := range m.corners {
			fmt.Fprintf(&out, "%.2f,%.2f ", corner.X, -corner.Y)
		}
		out.WriteString(`"/>`)
	}
	return out.String() + "</defs></svg>"
}

// HTML returns the chart as a figure element, with every text escaped.
func (c *Chart) HTML() string {
	l, class := c.layOut(), "chart"
	if c.Wide {
		class += " wide"
	}
	var out strings.Builder
	fmt.Fprintf(&out, `<figure class="%s"><h3>%s</h3>`, class, html.EscapeString(l.title))
	if l.absent != "" {
		fmt.Fprintf(&out, "<p class=\"absent\">%s</p></figure>\n", html.EscapeString(l.absent))
		return out.String()
	}
	out.WriteString(`<ul class="legend">`)
	for _, s := range l.shapes {
		if s.label != "" {
			fmt.Fprintf(&out, `<li><svg width="28" height="12" aria-hidden="true">%s</svg>%s</li>`, s.swatch(), html.EscapeString(s.label))
		}
	}
	fmt.Fprintf(&out, `</ul><div class="y">%s</div><div class="frame"><svg role="img" aria-label="%s">`,
		html.EscapeString(l.y.label), html.EscapeString(l.title))
	l.writeGrid(&out)
	for _, s := range l.shapes {
		s.writeHTML(&out)
	}
	fmt.Fprintf(&out, "</svg></div><div class=\"x\">%s</div><figcaption>%s</figcaption></figure>\n",
		html.EscapeString(l.x.label), html.EscapeString(plainText(c.Reading)))
	return out.String()
}

func (l *layout) writeGrid(out *strings.Builder) {
	for _, t := range l.x.ticks {
		fmt.Fprintf(out, `<line class="grid" x1="%.1f%%" x2="%.1[1]f%%" y2="100%%"/>`, 100*t.at)
		if t.label != "" {
			fmt.Fprintf(out, `<text x="%.1f%%" y="100%%" dy="16" text-anchor="middle">%s</text>`, 100*t.at, html.EscapeString(t.label))
		}
	}
	for _, t := range l.y.ticks {
		fmt.Fprintf(out, `<line class="grid" y1="%.1f%%" y2="%.1[1]f%%" x2="100%%"/>`, 100*(1-t.at))
		if t.label != "" {
			fmt.Fprintf(out, `<text y="%.1f%%" dx="-6" dy="4" text-anchor="end">%s</text>`, 100*(1-t.at), html.EscapeString(t.label))
		}
	}
	out.WriteString(`<rect class="edge" width="100%" height="100%"/>`)
}

// paint returns the attributes with which the shape's own kind of path is drawn.
func (s *shape) paint() string {
	switch s.kind {
	case Band:
		return fmt.Sprintf(`fill="%s" stroke="%[1]s" stroke-width=".5" fill-opacity="%g" stroke-opacity="%g"`, s.style.hex(), bandOpacity, 2*bandOpacity)
	case Cloud:
		return fmt.Sprintf(`stroke="%s" stroke-width="%.1f" stroke-linecap="round"`, s.style.hex(), s.style.scaled(dotWidth))
	}
	paint := fmt.Sprintf(`fill="none" stroke="%s" stroke-width="%.1f"`, s.style.hex(), s.style.scaled(lineWidth))
	if dash := dashes[s.style.Dash]; dash != nil {
		paint += fmt.Sprintf(` stroke-dasharray="%s"`, strings.Trim(fmt.Sprint(dash), "[]"))
	}
	return paint
}

func (s *shape) swatch() string {
	samples := map[Kind]string{Line: "M0 6h28", MarkedLine: "M0 6h28", Band: "M0 0h28v12h-28z", Cloud: "M8 8h.1m6-4h.1m6 3h.1"}
	var swatch string
	if sample := samples[s.kind]; sample != "" {
		swatch = fmt.Sprintf(`<path %s d="%s"/>`, s.paint(), sample)
	}
	if len(s.marks) > 0 {
		swatch += fmt.Sprintf(`<use href="#m%d" x="14" y="6" fill="%s" stroke="%[2]s"/>`, s.style.Marker, s.style.hex())
	}
	return swatch
}

// writeHTML stretches the paths to the frame. Markers must keep their form, so they are placed by per cent.
func (s *shape) writeHTML(out *strings.Builder) {
	var path, whiskers pathData
	for _, line := range s.lines {
		path.add(line, "")
	}
	for _, area := range s.areas {
		path.add(area, "z")
	}
	for _, dot := range s.dots {
		path.dot(dot)
	}
	for _, whisker := range s.whiskers {
		whiskers.add(whisker, "")
	}
	stretch := func(paint string, data *pathData) {
		if data.text.Len() > 0 {
			fmt.Fprintf(out, `<svg viewBox="0 0 %d %[1]d" preserveAspectRatio="none"><path %s d="%s"/></svg>`, grain, paint, &data.text)
		}
	}
	stretch(s.paint(), &path)
	stretch(fmt.Sprintf(`stroke="%s"`, s.style.hex()), &whiskers)
	if len(s.marks) > 0 {
		fmt.Fprintf(out, `<g fill="%s" stroke="%[1]s">`, s.style.hex())
		for _, mark := range s.marks {
			fmt.Fprintf(out, `<use href="#m%d" x="%.1f%%" y="%.1f%%"/>`, s.style.Marker, 100*mark.X, 100*(1-mark.Y))
		}
		out.WriteString("</g>")
	}
}

// pathData writes an SVG path in small whole steps, which keeps a page small.
type pathData struct {
	text strings.Builder
	x, y int
}

func onGrain(p vg.Point) (x, y int) {
	return int(math.Round(float64(p.X) * grain)), int(math.Round(float64(1-p.Y) * grain))
}

func (d *pathData) add(points []vg.Point, closing string) {
	d.x, d.y = onGrain(points[0])
	fmt.Fprintf(&d.text, "M%d %d", d.x, d.y)
	for _, p := range points[1:] {
		switch x, y := onGrain(p); {
		case x != d.x && y != d.y:
			fmt.Fprintf(&d.text, "l%d %d", x-d.x, y-d.y)
		case x != d.x:
			fmt.Fprintf(&d.text, "h%d", x-d.x)
		case y != d.y:
			fmt.Fprintf(&d.text, "v%d", y-d.y)
		}
		d.x, d.y = onGrain(p)
	}
	d.text.WriteString(closing)
}

// dot is a line of one step with round ends. Not every browser draws one of no length.
func (d *pathData) dot(p vg.Point) {
	x, y := onGrain(p)
	fmt.Fprintf(&d.text, "m%d %dv1", x-d.x, y-d.y)
	d.x, d.y = x, y+1
}
