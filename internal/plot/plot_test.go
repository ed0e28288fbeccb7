package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"image/png"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func labelsOf(s scale) (labels []string) {
	for _, t := range s.ticks {
		if t.label != "" {
			labels = append(labels, t.label)
		}
	}
	return labels
}

func TestTicks(t *testing.T) {
	for _, test := range []struct {
		axis      Axis
		low, high float64
		want      string
	}{
		{Axis{Label: "Wait", Unit: Seconds}, -2e-6, 0.0043, "Wait (ms): 0|1|2|3|4|5"},
		{Axis{Label: "Wait", Unit: Seconds}, 0, 0, "Wait (µs): 0|0.2|0.4|0.6|0.8|1"},
		{Axis{Label: "Load"}, 0.1, 0.65, "Load: 0.1|0.2|0.3|0.4|0.5|0.6|0.7"},
		{Axis{Label: "Loss", Unit: Share, Covers: []float64{0}}, 0.01, 0.028, "Loss (%): 0|0.5|1|1.5|2|2.5|3"},
		{Axis{Label: "Rate", Unit: BitRate, Tight: true}, 0, 22e6, "Rate (Mbit/s): 0|5|10|15|20"},
		{Axis{Label: "Wait", Unit: Seconds, Log: true}, 2e-5, 0.007, "Wait (log scale): 10 µs|100 µs|1 ms|10 ms"},
		{Axis{Label: "Tail", Unit: Share, Log: true}, 0.001, 1, "Tail (log scale): 0.1%|1%|10%|100%"},
		{Axis{Label: "Tail", Unit: Share, Log: true}, 1e-8, 1, "Tail (log scale): 1e-8|1e-6|1e-4|1e-2|1"},
		{Axis{Label: "Kind", Words: []string{"fifo", "wrr"}}, 0, 1, "Kind: fifo|wrr"},
	} {
		s := test.axis.fit(test.low, test.high)
		if got := s.label + ": " + strings.Join(labelsOf(s), "|"); got != test.want {
			t.Errorf("from %g to %g: got %q, want %q", test.low, test.high, got, test.want)
		}
	}
}

func TestAnAxisHoldsItsDataAndHasAFewDistinctTicks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		axis := Axis{Unit: Unit(rapid.IntRange(0, 3).Draw(t, "unit")), Log: rapid.Bool().Draw(t, "log"), Tight: rapid.Bool().Draw(t, "tight")}
		low := math.Pow(10, rapid.Float64Range(-12, 12).Draw(t, "low"))
		high := low * (1 + math.Pow(10, rapid.Float64Range(-15, 12).Draw(t, "span")))
		if !axis.Log && rapid.Bool().Draw(t, "negative") {
			low, high = -high, -low
		}
		s := axis.fit(low, high)
		if from, to := s.place(low), s.place(high); !(from > -1e-4 && to < 1+1e-4) {
			t.Fatalf("the data lies from %g to %g of the axis", from, to)
		}
		labels := labelsOf(s)
		if len(labels) < 2 || len(labels) > 9 || len(slices.Compact(slices.Clone(labels))) != len(labels) {
			t.Fatalf("ticks %q", labels)
		}
	})
}

func TestLinesBreakWhereTheyCannotBeDrawnAndGuidesAreCut(t *testing.T) {
	chart := Chart{X: Axis{Tight: true}, Y: Axis{Log: true}, Series: []Series{
		{Points: []Point{{X: 0, Y: 1}, {X: 1, Y: 10}, Gap(), {X: 2, Y: 100}, {X: 3, Y: 0}, {X: 3, Y: math.Inf(1)}, {X: 3, Y: 10}, {X: 4, Y: 1}}},
		{Guide: true, Points: []Point{{X: -4, Y: 10}, {X: 400, Y: 10}}},
	}}
	shapes := chart.layOut().shapes
	if lines := shapes[0].lines; len(lines) != 3 || lines[0][1].X != 0.25 || lines[0][1].Y != 0.5 {
		t.Errorf("want three stretches, the first to (0.25, 0.5): %v", lines)
	}
	if guide := shapes[1].lines[0]; math.Abs(float64(guide[0].X)) > 1e-9 || math.Abs(float64(guide[1].X-1)) > 1e-9 {
		t.Errorf("the guide runs over %v", guide)
	}
}

func TestADenseCloudIsThinnedButKeepsItsOutlier(t *testing.T) {
	cloud := Series{Kind: Cloud}
	for i := range 200_000 {
		cloud.Points = append(cloud.Points, Point{X: float64(i % 500), Y: float64(i / 500)})
	}
	cloud.Points = append(cloud.Points, Point{X: 250, Y: 500})
	dots := (&Chart{Series: []Series{cloud}}).layOut().shapes[0].dots
	if last := dots[len(dots)-1]; len(dots) > mostDots || len(dots) < mostDots/2 || last.X != 0.5 || last.Y != 1 {
		t.Errorf("%d dots, the last at %v", len(dots), last)
	}
}

func everyKind(text string) *Chart {
	points := []Point{{1, 1, 0.5, 2}, {2, 3, 2, 4}}
	chart := &Chart{Title: text, Reading: text, X: Axis{Label: text}, Y: Axis{Label: text, Unit: Seconds}}
	for kind := Line; kind <= MarkedLine; kind++ {
		chart.Series = append(chart.Series, Series{Label: text, Kind: kind, Style: Nth(int(kind)), Points: points})
	}
	return chart
}

// parseXML returns a document's elements and its texts.
func parseXML(t *testing.T, document string) (elements, texts []string) {
	t.Helper()
	for decoder := xml.NewDecoder(strings.NewReader(document)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return elements, texts
		} else if err != nil {
			t.Fatalf("%v in\n%s", err, document)
		}
		switch token := token.(type) {
		case xml.StartElement:
			elements = append(elements, token.Name.Local)
		case xml.CharData:
			texts = append(texts, string(token))
		}
	}
}

func TestTextStaysText(t *testing.T) {
	for text, want := range map[string]string{
		"<script>": "", "=1+1": "", "$x$": "", "]]>": "", `"'&amp;`: "", "--><a>": "", "音声 голос": "", "%s%d": "",
		"a\x00\x1bb": "a  b", "a\xffb\uffff": "a\ufffdb\ufffd",
	} {
		if want == "" {
			want = text
		}
		picture, err := Draw(SVG, everyKind(text))
		if err != nil {
			t.Fatal(err)
		}
		for _, document := range []string{string(picture), everyKind(text).HTML()} {
			elements, texts := parseXML(t, document)
			if slices.Contains(elements, "script") || slices.Contains(elements, "a") || !slices.Contains(texts, want) {
				t.Errorf("%q became markup, or is not among %q", text, texts)
			}
		}
	}
}

func TestFilesAreSignedAndReadable(t *testing.T) {
	pictures := map[Format][]byte{}
	for _, format := range []Format{SVG, PNG, PDF} {
		picture, err := Draw(format, everyKind("µ φωνή 音声"), &Chart{Title: "empty"}, everyKind(strings.Repeat("long", 500)))
		if err != nil || !bytes.Contains(picture, []byte(Signature)) {
			t.Fatalf("%s: no signature, or %v", format, err)
		}
		pictures[format] = picture
	}
	// The decoder checks the checksum of every chunk.
	if image, err := png.Decode(bytes.NewReader(pictures[PNG])); err != nil || image.Bounds().Dx() != 7*dotsPerInch {
		t.Errorf("want a PNG of 7 inches: %v", err)
	}
	if pdf := pictures[PDF]; !bytes.HasPrefix(pdf, []byte("%PDF-")) || !bytes.HasSuffix(bytes.TrimSpace(pdf), []byte("%%EOF")) {
		t.Error("the PDF lacks its start or its end")
	}
}

func TestMissingLettersAreSpelledOut(t *testing.T) {
	p, err := newPen(PNG)
	if err != nil {
		t.Fatal(err)
	}
	if got := p.spelled("φ音"); got != "φ[U+97F3]" {
		t.Errorf("got %q", got)
	}
}
