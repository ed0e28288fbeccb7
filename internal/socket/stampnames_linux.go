package socket

import (
	"encoding/binary"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// The kernel can return a transmit stamp with the packet's number, which is
// cheap, or with its whole frame. The numbers count sends, but some failed sends
// use one up and some do not. So a socket has numbered stamps until its first
// failure, and framed ones from then on.
const (
	framedStamps   = unix.SOF_TIMESTAMPING_TX_SOFTWARE | unix.SOF_TIMESTAMPING_SOFTWARE
	numberedStamps = framedStamps | unix.SOF_TIMESTAMPING_OPT_ID | unix.SOF_TIMESTAMPING_OPT_TSONLY
)

// rememberedPayloads is more than the largest socket buffer holds stamps.
const rememberedPayloads = 1 << 16

// stampNames remembers the first 16 bytes of each payload under the kernel's number for it.
type stampNames struct {
	ring    [][2]atomic.Uint64
	count   atomic.Uint32
	stopped bool
}

func (n *stampNames) open() {
	n.ring = make([][2]atomic.Uint64, rememberedPayloads)
	// Touch every page now, rather than fault between deadlines.
	for i := range n.ring {
		n.ring[i][0].Store(0)
	}
}

func (n *stampNames) add(payloads [][]byte) {
	if n.stopped {
		return
	}
	number := n.count.Add(uint32(len(payloads))) - uint32(len(payloads))
	for i, payload := range payloads {
		var start [16]byte
		copy(start[:], payload)
		name := &n.ring[(number+uint32(i))%rememberedPayloads]
		name[0].Store(binary.LittleEndian.Uint64(start[:]))
		name[1].Store(binary.LittleEndian.Uint64(start[8:]))
	}
}

// find writes a number's name into buffer. It returns nil if that has been overwritten.
func (n *stampNames) find(number uint32, buffer []byte) []byte {
	name := &n.ring[number%rememberedPayloads]
	binary.LittleEndian.PutUint64(buffer, name[0].Load())
	binary.LittleEndian.PutUint64(buffer[8:], name[1].Load())
	if age := n.count.Load() - number; age == 0 || age > rememberedPayloads {
		return nil
	}
	return buffer[:16]
}
