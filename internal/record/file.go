package record

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
)

// File is a record file whose blocks have been verified and indexed.
type File struct {
	Path string
	// Run is zero if the file has no good block.
	Run RunID
	// Records counts the departures or arrivals in good blocks.
	Records uint64
	Damage  []Damage
	// Host, Status and Exchanges gather a sink's notes. Status is the latest.
	Host      Host
	Status    SinkStatus
	Exchanges []Exchange

	blocks []blockRef
}

// Damage is a stretch of a file that failed its checksum and was skipped.
type Damage struct {
	Offset, Length int64
	// AtEnd says that the file ends inside it, as after a kill or on a full disk.
	AtEnd bool
	// blocksBefore is the number of good record blocks ahead of it.
	blocksBefore int
}

type blockRef struct {
	header
	payloadAt int64
}

// Open reads through a record file once. It keeps no descriptor open.
func Open(path string) (*File, error) {
	in, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer in.Close()
	file := &File{Path: path}
	if err := file.scan(in); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return file, nil
}

func (f *File) scan(source io.Reader) error {
	in := bufio.NewReaderSize(source, 2*(headerSize+maxPayload))
	for offset := int64(0); ; {
		ahead, err := in.Peek(headerSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return err
		}
		if len(ahead) == 0 {
			return nil
		}
		length, err := f.readBlock(in, ahead, offset)
		if err != nil {
			return err
		}
		if length == 0 {
			length = distanceToMagic(in)
			f.noteDamage(offset, int64(length))
		} else if n := len(f.Damage); n > 0 {
			f.Damage[n-1].AtEnd = false
		}
		if _, err := in.Discard(length); err != nil {
			return err
		}
		offset += int64(length)
	}
}

// readBlock takes in the block at the reader's position and returns its
// length, or zero if there is no sound block.
func (f *File) readBlock(in *bufio.Reader, ahead []byte, offset int64) (int, error) {
	h, ok := parseHeader(ahead)
	if !ok {
		return 0, nil
	}
	if h.version > formatVersion {
		return 0, fmt.Errorf("the records are in format %d and this qoslab reads up to %d; upgrade it", h.version, formatVersion)
	}
	block, err := in.Peek(headerSize + int(h.length))
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if err != nil || crc32.Checksum(block[headerSize:], castagnoli) != h.sum {
		return 0, nil
	}
	if f.Run != 0 && f.Run != h.run {
		return 0, fmt.Errorf("byte %d: records of run %s follow those of run %s", offset, h.run, f.Run)
	}
	f.Run = h.run
	if h.kind == noteBlock {
		return len(block), f.readNote(block[headerSize:], offset)
	}
	f.blocks = append(f.blocks, blockRef{h, offset + headerSize})
	f.Records += uint64(h.count)
	return len(block), nil
}

func (f *File) readNote(text []byte, offset int64) error {
	var note Note
	if err := json.Unmarshal(text, &note); err != nil {
		return fmt.Errorf("byte %d: %w", offset, err)
	}
	if note.Host != nil {
		f.Host = *note.Host
	}
	if note.Status != nil {
		f.Status = *note.Status
	}
	f.Exchanges = append(f.Exchanges, note.Exchanges...)
	return nil
}

// distanceToMagic returns how far to skip to where the next block may start.
func distanceToMagic(in *bufio.Reader) int {
	ahead, _ := in.Peek(4096) // a read error comes back on the next peek
	if at := bytes.Index(ahead[1:], blockMagic); at >= 0 {
		return at + 1
	}
	return max(1, len(ahead)-len(blockMagic))
}

func (f *File) noteDamage(offset, length int64) {
	if n := len(f.Damage); n > 0 && f.Damage[n-1].AtEnd {
		f.Damage[n-1].Length += length
		return
	}
	f.Damage = append(f.Damage, Damage{Offset: offset, Length: length, AtEnd: true, blocksBefore: len(f.blocks)})
}

// payloadReader fetches the payloads of indexed blocks into one reused buffer.
type payloadReader struct {
	file   *os.File
	buffer []byte
}

func (r *payloadReader) read(block blockRef) ([]byte, error) {
	if cap(r.buffer) < int(block.length) {
		r.buffer = make([]byte, 2*block.length)
	}
	payload := r.buffer[:block.length]
	_, err := r.file.ReadAt(payload, block.payloadAt)
	return payload, err
}
