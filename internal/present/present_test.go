package present

import (
	"math"
	"strings"
	"testing"
)

func TestFormats(t *testing.T) {
	for _, c := range [][2]string{
		{Seconds(0.00134), "1.34 ms"},
		{Seconds(0.0009997), "1.00 ms"},
		{Seconds(-2.5), "-2.50 s"},
		{Seconds(math.NaN()), "-"},
		{BitRate(20e6), "20.0 Mbit/s"},
		{Bytes(4 << 20), "4.00 MiB"},
		{Percent(0.004136), "0.414%"},
		{Percent(1), "100%"},
		{Number(12345.6), "12346"},
		{Number(7.368e-17), "7.37e-17"},
		{Count(-1234567), "-1,234,567"},
		{CSVText("=1+1"), "'=1+1"},
		{ShellWord("it's $HOME"), `'it'\''s $HOME'`},
		{ShellWord("runs/a.yaml"), "runs/a.yaml"},
		{Table(1, [][]string{{"a", "1"}, {"b\x1bc", "22"}}), "a     1\nb c  22\n"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %q, want %q", c[0], c[1])
		}
	}
}

func TestWrapKeepsEveryWordWithinTheWidth(t *testing.T) {
	wrapped := Wrap("- ", strings.Repeat("queueing ", 40))
	for line := range strings.Lines(wrapped) {
		if len(line) > Width+1 {
			t.Errorf("line too long: %q", line)
		}
	}
	if got := strings.Count(wrapped, "queueing"); got != 40 {
		t.Errorf("%d words are left of 40", got)
	}
}
