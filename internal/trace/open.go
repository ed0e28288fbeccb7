package trace

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

const readBuffer = 256 << 10

var magics = []struct {
	prefix string
	format Format
}{
	{"\xd4\xc3\xb2\xa1", Pcap}, {"\xa1\xb2\xc3\xd4", Pcap},
	{"\x4d\x3c\xb2\xa1", Pcap}, {"\xa1\xb2\x3c\x4d", Pcap},
	{"\x0a\x0d\x0d\x0a", Pcapng},
}

// foreignMagics start files that users may take for traces, with the way to make one of each.
var foreignMagics = []struct{ prefix, advice string }{
	{"PK\x03\x04", "this is a zip archive or a spreadsheet: unpack it, or save it as CSV"},
	{"\xd0\xcf\x11\xe0", "this is a spreadsheet: save it as CSV"},
	{"\x28\xb5\x2f\xfd", "this is compressed with zstd: unpack it, or use gzip"},
	{"\xfd7zXZ", "this is compressed with xz: unpack it, or use gzip"},
	{"BZh9", "this is compressed with bzip2: unpack it, or use gzip"},
	{"\x1f\x9d", "this is compressed with compress (.Z): unpack it with gunzip"},
	{"PAR1", "this is Parquet, which qoslab only writes: use CSV"},
	{"snoop\x00", "this is a snoop capture: convert it with editcap -F pcap"},
	{"QREC", "these are a run's records: name the run's directory instead"},
}

// openFile opens a trace. Traces are read more than once, so a pipe will not do.
func openFile(path string) (*os.File, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%s: no such file", path)
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory, not a trace", path)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%s is a pipe or a device, and a trace is read more than once: save it to a file", path)
	}
	return os.Open(path)
}

// unpack removes gzip compression and tells captures from text, which it calls a Table.
func unpack(source io.Reader) (*bufio.Reader, Format, error) {
	in := bufio.NewReaderSize(source, readBuffer)
	if head, _ := in.Peek(2); string(head) == "\x1f\x8b" {
		inflated, err := gzip.NewReader(in)
		if err != nil {
			return nil, "", fmt.Errorf("the gzip header is damaged: %w", err)
		}
		in = bufio.NewReaderSize(inflated, readBuffer)
	}
	head, err := in.Peek(8)
	if len(head) == 0 {
		if errors.Is(err, io.EOF) {
			err = errors.New("the file is empty")
		}
		return nil, "", err
	}
	for _, magic := range magics {
		if bytes.HasPrefix(head, []byte(magic.prefix)) {
			return in, magic.format, nil
		}
	}
	for _, magic := range foreignMagics {
		if bytes.HasPrefix(head, []byte(magic.prefix)) {
			return nil, "", errors.New(magic.advice)
		}
	}
	return in, Table, nil
}

func newDecoder(source io.Reader, options Options) (decoder, Format, error) {
	in, format, err := unpack(source)
	if err != nil {
		return nil, "", err
	}
	if format != Table {
		capture, err := newCapture(in, format)
		return &captureDecoder{Capture: capture}, format, err
	}
	text, err := newLines(in)
	if err != nil {
		return nil, "", err
	}
	if isWebLog(text.sample) {
		return &logDecoder{lines: text}, WebLog, nil
	}
	table, err := newTableDecoder(text, options)
	return table, Table, err
}
