package textfile

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"
)

func TestEveryWayOfSavingReadsTheSame(t *testing.T) {
	for name, saved := range map[string]string{
		"UTF-8":            "é€\n\nb\n",
		"mark and CRLF":    "\xef\xbb\xbfé€\r\n\r\nb\r\n",
		"CR":               "é€\r\rb\r",
		"converted twice":  "é€\r\r\n\r\r\nb\r\r\n",
		"Windows-1252":     "\xe9\x80\n\nb\n\x1a",
		"UTF-16LE":         "\xff\xfe\xe9\x00\xac\x20\n\x00\n\x00b\x00\n\x00",
		"UTF-16BE no mark": "\x00\xe9\x20\xac\x00\n\x00\n\x00b\x00\n",
		"UTF-32LE":         "\xff\xfe\x00\x00\xe9\x00\x00\x00\xac\x20\x00\x00\n\x00\x00\x00\n\x00\x00\x00b\x00\x00\x00\n\x00\x00\x00",
	} {
		if got := string(Decode([]byte(saved))); got != "é€\n\nb\n" {
			t.Errorf("%s: got %q", name, got)
		}
	}
}

func TestAReadErrorIsPassedOn(t *testing.T) {
	broken := io.MultiReader(strings.NewReader("start"), iotest.ErrReader(io.ErrUnexpectedEOF))
	if got, err := io.ReadAll(NewReader(broken)); string(got) != "start" || !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("got %q, %v", got, err)
	}
}

func FuzzOutputIsCleanHoweverItArrives(f *testing.F) {
	f.Add([]byte(strings.Repeat("é\r\r\n€\xe9\r\r", 700)))
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Fuzz(func(t *testing.T, saved []byte) {
		whole := Decode(saved)
		trickled, err := io.ReadAll(NewReader(iotest.OneByteReader(bytes.NewReader(saved))))
		if err != nil || !bytes.Equal(whole, trickled) || !utf8.Valid(whole) || bytes.ContainsRune(whole, '\r') {
			t.Errorf("got %q at once, and %q, %v by bytes", whole, trickled, err)
		}
	})
}
