package plot

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image/color"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// Format is a kind of picture file, named by its extension.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
	PDF Format = "pdf"
)

// Signature stands near the start or the end of every file drawn here.
const Signature = "Drawn by qoslab, which may replace this file"

// dotsPerInch is what publishers ask of a bitmap.
const dotsPerInch = 300

// ParseFormat reads a format's name, with or without the dot of an extension.
func ParseFormat(name string) (Format, error) {
	format := Format(strings.ToLower(strings.TrimPrefix(name, ".")))
	if format != SVG && format != PNG && format != PDF {
		return "", fmt.Errorf("a plot is svg, png or pdf, not %q", name)
	}
	return format, nil
}

// Draw returns a picture of the charts, two to a row. A lone Wide chart takes a whole row.
func Draw(format Format, charts ...*Chart) ([]byte, error) {
	if len(charts) == 0 {
		return nil, errors.New("there is nothing to plot")
	}
	pen, err := newPen(format)
	if err != nil {
		return nil, err
	}
	columns, width := min(len(charts), 2), panelWidth
	if len(charts) == 1 && charts[0].Wide {
		width *= 2
	}
	var panels []*panel
	legendRows := 0
	for _, chart := range charts {
		p := newPanel(chart, pen, width)
		panels, legendRows = append(panels, p), max(legendRows, p.legendRows)
	}
	height := topMargin + vg.Length(legendRows)*lineHeight + frameHeight + bottomMargin
	rows := (len(charts) + columns - 1) / columns
	canvas := newCanvas(format, vg.Length(columns)*width, vg.Length(rows)*height)
	sheet := draw.New(canvas)
	sheet.SetColor(color.White)
	sheet.Fill(sheet.Path())
	for i, p := range panels {
		p.draw(draw.Tiles{Cols: columns, Rows: rows}.At(sheet, i%columns, i/columns))
	}
	var picture bytes.Buffer
	if _, err := canvas.WriteTo(&picture); err != nil {
		return nil, err
	}
	return finish(format, picture.Bytes()), nil
}

func newCanvas(format Format, width, height vg.Length) vg.CanvasWriterTo {
	switch format {
	case PNG:
		return vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))}
	case PDF:
		return pdfCanvas{vgpdf.New(width, height)}
	}
	return vgsvg.New(width, height)
}

// pdfCanvas mends see-through colours, which vgpdf darkens by applying their alpha twice.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) SetColor(paint color.Color) {
	if straight, ok := paint.(color.NRGBA); ok {
		paint = color.RGBA(straight)
	}
	c.Canvas.SetColor(paint)
}

// finish adds the signature where readers of the format skip it, and what the canvas leaves out.
func finish(format Format, picture []byte) []byte {
	switch format {
	case PNG:
		const afterHeader, metresPerInch = 33, 0.0254
		dotsPerMetre := binary.BigEndian.AppendUint32(nil, uint32(math.Round(dotsPerInch/metresPerInch)))
		resolution := pngChunk("pHYs", slices.Concat(dotsPerMetre, dotsPerMetre, []byte{1}))
		return slices.Concat(picture[:afterHeader], resolution, pngChunk("tEXt", []byte("Comment\x00"+Signature)), picture[afterHeader:])
	case PDF:
		// No offset in the file points beyond this place.
		at := bytes.LastIndex(picture, []byte("startxref"))
		return slices.Concat(picture[:at], []byte("% "+Signature+"\n"), picture[at:])
	}
	// Arial and Helvetica have the widths of the font that the text was measured in.
	picture = bytes.ReplaceAll(picture, []byte(`"font-family:Liberation Sans;`), []byte(`"font-family:Liberation Sans,Arial,Helvetica,sans-serif;`))
	return bytes.Replace(picture, []byte("?>\n"), []byte("?>\n<!-- "+Signature+" -->\n"), 1)
}

func pngChunk(kind string, data []byte) []byte {
	body := append([]byte(kind), data...)
	chunk := append(binary.BigEndian.AppendUint32(nil, uint32(len(data))), body...)
	return binary.BigEndian.AppendUint32(chunk, crc32.ChecksumIEEE(body))
}
