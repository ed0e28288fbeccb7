package trace

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/present"
)

// Reader streams a trace's packets in order of time.
type Reader struct {
	name    string
	file    io.Closer
	format  Format
	decoder decoder
	filter  Filter
	sorted  *sorter
	// next is sorted's, or that of the trains made from it.
	next   func() (*Packet, error)
	origin int64
	totals Totals
}

// Open opens a trace and works out its format. Errors name the file.
func Open(path string, options Options) (*Reader, error) {
	file, err := openFile(path)
	if err != nil {
		return nil, err
	}
	reader, err := newReader(path, file, options)
	if err != nil {
		file.Close()
		return nil, err
	}
	reader.file = file
	return reader, nil
}

func newReader(name string, source io.Reader, options Options) (*Reader, error) {
	r := &Reader{name: name}
	var err error
	if r.filter, err = ParseFilter(options.Filter); err != nil {
		return nil, err
	}
	if r.decoder, r.format, err = newDecoder(source, options); err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	if missing := r.filter.needs &^ r.Fields(); missing != 0 {
		return nil, fmt.Errorf("%s: the filter %q needs each packet's %s, which this file does not give",
			name, options.Filter, missing)
	}
	r.sorted = &sorter{decoder: r.decoder, untimed: r.countUntimed}
	r.next = r.sorted.next
	if r.format == WebLog {
		r.next = (&trains{responses: r.sorted, gap: int64(options.TrainGap)}).next
	}
	return r, nil
}

// Format returns the kind of the file.
func (r *Reader) Format() Format { return r.format }

// Fields returns what the file gives besides times and sizes.
func (r *Reader) Fields() Field { return r.decoder.fields() }

// Each calls visit with every packet that passes the filter, until the file
// ends or visit returns false. visit must not keep the pointer.
func (r *Reader) Each(visit func(*Packet) bool) error {
	for {
		packet, err := r.Next()
		if err == nil && visit(packet) {
			continue
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		return err
	}
}

// Next returns the next packet that passes the filter, or io.EOF. The packet
// is valid until the next call. Times count from the file's first packet,
// whether it passes or not, so that classes drawn from one file stay in step.
func (r *Reader) Next() (*Packet, error) {
	for {
		packet, err := r.next()
		if err != nil {
			if errors.Is(err, io.EOF) {
				return nil, io.EOF
			}
			return nil, fmt.Errorf("%s: %w", r.name, err)
		}
		if r.totals.Packets == 0 {
			r.origin = packet.Time
		}
		if packet.Time -= r.origin; packet.Time < 0 {
			return nil, fmt.Errorf("%s: the times span more than 292 years", r.name)
		}
		r.totals.Packets++
		r.totals.Span = time.Duration(packet.Time)
		if r.filter.Match(packet) {
			return packet, nil
		}
	}
}

func (r *Reader) countUntimed(packet *Packet) {
	if r.filter.Match(packet) {
		r.totals.Untimed++
		r.totals.UntimedBytes += int64(packet.Size)
	}
}

// Totals describes what has been read so far.
func (r *Reader) Totals() Totals {
	totals := r.totals
	if log, ok := r.decoder.(*logDecoder); ok {
		totals.Requests, totals.Responses, totals.ResponseBytes = log.requests, log.responses, log.bytes
	}
	return totals
}

// Warnings returns a sentence on each thing left out or put right so far.
func (r *Reader) Warnings() []string {
	sentences := tally(r.decoder.warnings(), r.totals.Untimed,
		"packet has no timestamp, so it is left out of all that depends on time",
		"packets have no timestamp, so they are left out of all that depends on time")
	if r.format != WebLog { // servers log a request when it ends, so disorder is no news
		sentences = tally(sentences, r.sorted.unordered,
			"packet was out of time order and has been sorted", "packets were out of time order and have been sorted")
	}
	return prefixed(r.name, sentences)
}

// NoPackets returns the error for a file that has been read and gave no packet.
func (r *Reader) NoPackets() error {
	switch {
	case r.totals.Packets > 0:
		return fmt.Errorf("%s: none of its %s packets passes the filter", r.name, present.Count(r.totals.Packets))
	case r.totals.Untimed > 0:
		return fmt.Errorf("%s: none of its packets has a timestamp", r.name)
	}
	return errors.New(strings.Join(append([]string{r.name + ": it holds no packets"}, r.decoder.warnings()...), "; "))
}

func prefixed(name string, sentences []string) []string {
	named := make([]string, len(sentences))
	for i, sentence := range sentences {
		named[i] = name + ": " + sentence
	}
	return named
}

// Close releases the file.
func (r *Reader) Close() { r.file.Close() }
