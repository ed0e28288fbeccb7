package record

import (
	"encoding/json"
	"fmt"
	"io"
	"time"
)

// FlushEvery is how often a live run writes what it has, and so bounds what a kill costs.
const FlushEvery = 200 * time.Millisecond

// Writer gathers records into blocks, and hands each block to the underlying
// writer in one call. After the first failure every method returns that error.
// A Writer is not safe for concurrent use.
type Writer struct {
	out   io.Writer
	open  header
	last  deltas
	block []byte
	err   error
}

// NewWriter returns a writer of the given run's records.
func NewWriter(out io.Writer, run RunID) *Writer {
	return &Writer{out: out, open: header{run: run}, block: make([]byte, headerSize, 128<<10)}
}

// Departure appends a sender's record. Sequence numbers must rise.
func (w *Writer) Departure(d *Departure) error {
	if d.Seq != w.open.maxSeq+1 {
		_ = w.Flush() // the error is kept
	}
	w.admit(departureBlock, d.Seq)
	w.block = w.last.appendDeparture(w.block, d)
	return w.err
}

// Arrival appends a sink's record.
func (w *Writer) Arrival(a *Arrival) error {
	w.admit(arrivalBlock, a.Seq)
	w.block = w.last.appendArrival(w.block, a)
	return w.err
}

// Note writes the pending records and then the note.
func (w *Writer) Note(note Note) error {
	text, err := json.Marshal(note)
	if err != nil {
		return err
	}
	if len(text) > maxPayload {
		return fmt.Errorf("a note of %d bytes does not fit in a block", len(text))
	}
	w.admit(noteBlock, 0)
	w.block = append(w.block, text...)
	return w.Flush()
}

// admit makes the open block one that can take this record, and counts it.
func (w *Writer) admit(kind blockKind, seq uint64) {
	if w.open.kind != kind || w.open.count == blockRecords {
		_ = w.Flush() // the error is kept
	}
	if w.open.count == 0 {
		w.open.kind, w.open.minSeq, w.open.maxSeq = kind, seq, seq
	}
	w.open.count++
	w.open.minSeq, w.open.maxSeq = min(w.open.minSeq, seq), max(w.open.maxSeq, seq)
}

// Flush writes the pending records as one block.
func (w *Writer) Flush() error {
	if w.open.count > 0 && w.err == nil {
		w.open.seal(w.block)
		_, w.err = w.out.Write(w.block)
	}
	w.open.count, w.last, w.block = 0, deltas{}, w.block[:headerSize]
	return w.err
}
