package plot

import (
	"fmt"
	"image/color"
	"strings"
	"unicode/utf8"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
)

// pen measures and writes text in the one font, in the way that a format needs.
type pen struct {
	format Format
	font   *sfnt.Font
	buffer sfnt.Buffer
}

func newPen(format Format) (*pen, error) {
	parsed, err := sfnt.Parse(liberationsansregular.TTF)
	return &pen{format: format, font: parsed}, err
}

func (p *pen) face(size vg.Length) font.Face {
	return font.Face{Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Face: p.font}
}

// glyph is zero for a letter that the font lacks.
func (p *pen) glyph(letter rune) sfnt.GlyphIndex {
	index, _ := p.font.GlyphIndex(&p.buffer, letter)
	return index
}

// spelled gives the code of each letter that the font lacks, so that two names
// do not become the same row of boxes. An SVG viewer has fonts of its own.
func (p *pen) spelled(text string) string {
	var out strings.Builder
	for _, letter := range text {
		if p.format != SVG && p.glyph(letter) == 0 {
			fmt.Fprintf(&out, "[%U]", letter)
		} else {
			out.WriteRune(letter)
		}
	}
	return out.String()
}

func (p *pen) width(text string, size vg.Length) (width vg.Length) {
	face := p.face(size)
	for _, letter := range p.spelled(text) {
		if p.glyph(letter) == 0 {
			width += size
		} else {
			width += face.Width(string(letter))
		}
	}
	if p.format == SVG {
		// A viewer without the font falls back on another, which may be this much wider.
		return 1.1 * width
	}
	return width
}

// fitted shortens a text to a width.
func (p *pen) fitted(text string, size, room vg.Length) string {
	short := text
	for most := min(utf8.RuneCountInString(text), int(room)); most > 1 && p.width(short, size) > room; most-- {
		short = shortLabel(text, most)
	}
	return short
}

// write sets text on a baseline. The share anchor of its width lies left of the point.
func (p *pen) write(c vg.Canvas, text string, size vg.Length, at vg.Point, anchor vg.Length) {
	if text == "" {
		return
	}
	at.X -= anchor * p.width(text, size)
	text = p.spelled(text)
	c.SetColor(color.Black)
	if p.format != PDF {
		c.FillString(p.face(size), at, text)
	} else if western, err := charmap.Windows1252.NewEncoder().String(text); err == nil {
		c.FillString(p.face(size), at, western)
	} else {
		// The PDF canvas embeds its font with that one code page.
		c.Fill(p.outline(text, size, at))
	}
}

// outline returns the letters of a text as a path.
func (p *pen) outline(text string, size vg.Length, at vg.Point) (path vg.Path) {
	em := fixed.I(int(p.font.UnitsPerEm()))
	for _, letter := range text {
		place := func(q fixed.Point26_6) vg.Point {
			return at.Add(vg.Point{X: vg.Length(q.X), Y: -vg.Length(q.Y)}.Scale(size / vg.Length(em)))
		}
		// A glyph that cannot be loaded has no segments, and leaves a space.
		segments, _ := p.font.LoadGlyph(&p.buffer, p.glyph(letter), em, nil)
		var last vg.Point
		for _, segment := range segments {
			first, second := place(segment.Args[0]), place(segment.Args[1])
			switch segment.Op {
			case sfnt.SegmentOpMoveTo:
				path.Move(first)
				last = first
			case sfnt.SegmentOpQuadTo:
				// PDF has only cubic curves.
				path.CubeTo(last.Add(first.Sub(last).Scale(2.0/3)), second.Add(first.Sub(second).Scale(2.0/3)), second)
				last = second
			default:
				path.Line(first)
				last = first
			}
		}
		at.X += p.width(string(letter), size)
	}
	return path
}
