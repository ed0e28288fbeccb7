package record

import (
	"encoding/binary"
	"hash/crc32"
)

// formatVersion is the version of the block format that this release writes.
const formatVersion = 1

const (
	headerSize = 44
	// blockRecords bounds what one damaged block can cost.
	blockRecords = 8192
	maxPayload   = 1 << 20
)

var (
	blockMagic = []byte("QREC")
	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

type blockKind uint8

const (
	departureBlock blockKind = iota + 1
	arrivalBlock
	noteBlock
)

// header starts every block. Numbers are little-endian and checksums CRC-32C.
// The layout of the magic, the version and the last checksum never changes.
//
//	0       4         5      6       8     16        24        32       36            40
//	| QREC | version | kind | count | run | min seq | max seq | length | payload sum | header sum |
type header struct {
	version        uint8
	kind           blockKind
	count          uint16
	run            RunID
	minSeq, maxSeq uint64
	length         uint32
	sum            uint32
}

// seal completes a block whose payload follows headerSize spare bytes.
func (h header) seal(block []byte) {
	payload := block[headerSize:]
	copy(block, blockMagic)
	block[4], block[5] = formatVersion, byte(h.kind)
	binary.LittleEndian.PutUint16(block[6:], h.count)
	binary.LittleEndian.PutUint64(block[8:], uint64(h.run))
	binary.LittleEndian.PutUint64(block[16:], h.minSeq)
	binary.LittleEndian.PutUint64(block[24:], h.maxSeq)
	binary.LittleEndian.PutUint32(block[32:], uint32(len(payload)))
	binary.LittleEndian.PutUint32(block[36:], crc32.Checksum(payload, castagnoli))
	binary.LittleEndian.PutUint32(block[40:], crc32.Checksum(block[:40], castagnoli))
}

func parseHeader(raw []byte) (header, bool) {
	if len(raw) < headerSize || string(raw[:4]) != string(blockMagic) ||
		binary.LittleEndian.Uint32(raw[40:]) != crc32.Checksum(raw[:40], castagnoli) {
		return header{}, false
	}
	h := header{
		version: raw[4],
		kind:    blockKind(raw[5]),
		count:   binary.LittleEndian.Uint16(raw[6:]),
		run:     RunID(binary.LittleEndian.Uint64(raw[8:])),
		minSeq:  binary.LittleEndian.Uint64(raw[16:]),
		maxSeq:  binary.LittleEndian.Uint64(raw[24:]),
		length:  binary.LittleEndian.Uint32(raw[32:]),
		sum:     binary.LittleEndian.Uint32(raw[36:]),
	}
	return h, h.length <= maxPayload && h.minSeq <= h.maxSeq
}
