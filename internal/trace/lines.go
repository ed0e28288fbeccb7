package trace

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/textfile"
)

const (
	// sampleLines is how many lines the layout of a text file is worked out from.
	sampleLines = 500
	maxLine     = 64 << 10
)

type line struct {
	number int
	text   string
}

// lines yields a text file's lines that are not blank, and shows the first ones ahead of time.
type lines struct {
	scanner *bufio.Scanner
	sample  []line
	scanned int
	// number is that of the line last returned, or of the one that could not be read.
	number int
}

func newLines(in io.Reader) (*lines, error) {
	l := &lines{scanner: bufio.NewScanner(textfile.NewReader(in))}
	l.scanner.Buffer(make([]byte, maxLine), maxLine)
	for len(l.sample) < sampleLines {
		text, err := l.scan()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("%s: %w", l.position(), err)
		}
		if strings.ContainsRune(text, 0) {
			return nil, errors.New("this is neither text nor a pcap or pcapng capture")
		}
		l.sample = append(l.sample, line{l.number, text})
	}
	if len(l.sample) == 0 {
		return nil, errors.New("the file is empty")
	}
	return l, nil
}

func (l *lines) nextLine() (string, error) {
	if len(l.sample) == 0 {
		return l.scan()
	}
	first := l.sample[0]
	l.sample, l.number = l.sample[1:], first.number
	return first.text, nil
}

func (l *lines) scan() (string, error) {
	for l.scanner.Scan() {
		l.scanned++
		// A spreadsheet writes an empty row as its separators, and DOS ends a file with Ctrl-Z.
		if text := l.scanner.Text(); strings.Trim(text, " \t,;|\"\u00a0\x1a") != "" {
			l.number = l.scanned
			return strings.TrimPrefix(text, "\ufeff"), nil
		}
	}
	l.number = l.scanned + 1
	switch err := l.scanner.Err(); {
	case err == nil:
		return "", io.EOF
	case errors.Is(err, bufio.ErrTooLong):
		return "", fmt.Errorf("the line is longer than %d KiB, so this is no table or log", maxLine>>10)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return "", errors.New("the compressed file is cut off here")
	default:
		return "", err
	}
}

func (l *lines) position() string { return fmt.Sprintf("line %d", l.number) }

var (
	commentMarks      = []string{"#", "%", "//", "```"}
	spreadsheetErrors = []string{"#DIV/0!", "#N/A", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}
)

func isComment(text string) bool {
	text = strings.TrimLeft(text, " \t\"")
	startsWith := func(prefix string) bool { return strings.HasPrefix(text, prefix) }
	return text != "" && !isDigit(text[0]) &&
		slices.ContainsFunc(commentMarks, startsWith) && !slices.ContainsFunc(spreadsheetErrors, startsWith)
}
