// Package textfile turns text, however an editor or a spreadsheet saved it,
// into UTF-8 with LF line ends and no byte-order mark.
package textfile

import (
	"bufio"
	"bytes"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"
)

const (
	sniffBytes    = 256
	byteOrderMark = '\uFEFF'
	// dosEndOfFile is the Ctrl-Z that old Windows tools leave at the end.
	dosEndOfFile = 0x1a
)

// NewReader decodes a stream. It knows UTF-8, UTF-16 with or without a mark,
// and UTF-32 with one. Bytes that are not UTF-8 are read as Windows-1252.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReaderSize(r, 64<<10)
	head, err := buffered.Peek(sniffBytes)
	r = buffered
	if err != nil {
		// Peek has consumed the error, which the caller must still get.
		r = io.MultiReader(bytes.NewReader(head), failedReader{err})
	}
	if wide := wideEncoding(head); wide != nil {
		r = wide.NewDecoder().Reader(r)
	}
	return transform.NewReader(r, &cleaner{})
}

// Decode is NewReader for a text in memory.
func Decode(text []byte) []byte {
	// Memory cannot fail, and the decoders replace what they cannot read.
	decoded, _ := io.ReadAll(NewReader(bytes.NewReader(text)))
	return decoded
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

func wideEncoding(head []byte) encoding.Encoding {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	// Mostly Latin text in UTF-16 has a zero in every second byte, and hardly any between.
	zerosAt := func(side int) bool { return zeros[side] > len(head)/4 && zeros[1-side] <= len(head)/16 }
	marked := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	switch {
	case marked("\xff\xfe\x00\x00"):
		return utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case marked("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case marked("\xff\xfe") || zerosAt(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case marked("\xfe\xff") || zerosAt(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// cleaner mends line ends, marks and legacy bytes in one pass.
type cleaner struct{ afterCR bool }

func (c *cleaner) Reset() { c.afterCR = false }

func (c *cleaner) Transform(dst, src []byte, atEOF bool) (written, read int, err error) {
	for read < len(src) {
		if len(dst)-written < utf8.UTFMax {
			return written, read, transform.ErrShortDst
		}
		if plain := plainPrefix(src[read:]); plain > 0 && !c.afterCR {
			n := copy(dst[written:], src[read:read+plain])
			written, read = written+n, read+n
			continue
		}
		if !atEOF && !utf8.FullRune(src[read:]) {
			return written, read, transform.ErrShortSrc
		}
		r, size := utf8.DecodeRune(src[read:])
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(src[read])
		}
		read += size
		switch {
		case r == '\r' && !c.afterCR:
			written += utf8.EncodeRune(dst[written:], '\n')
		case r == '\r' && read == len(src) && !atEOF:
			return written, read - size, transform.ErrShortSrc
		case r == '\r' && (read == len(src) || src[read] != '\n'):
			// CR CR is two old Macintosh line ends, but CR CR LF is one, converted twice.
			written += utf8.EncodeRune(dst[written:], '\n')
		case r == '\r', r == '\n' && c.afterCR, r == byteOrderMark, r == dosEndOfFile:
		default:
			written += utf8.EncodeRune(dst[written:], r)
		}
		c.afterCR = r == '\r'
	}
	return written, read, nil
}

// plainPrefix counts the leading bytes that pass unchanged.
func plainPrefix(text []byte) int {
	for i, b := range text {
		if b >= utf8.RuneSelf || b == '\r' || b == dosEndOfFile {
			return i
		}
	}
	return len(text)
}
