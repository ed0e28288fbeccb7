package socket

import "time"

// BatchSize is the most datagrams that one call moves.
const BatchSize = 64

// wantedBuffer is the socket buffer to ask for. It rides out a reader's stall
// of tens of milliseconds at full speed.
const wantedBuffer = 16 << 20

// Datagram is the start of a received datagram, or a transmit stamp.
type Datagram struct {
	// Head is valid until the next read.
	Head []byte
	// Length is that of the whole UDP payload.
	Length int
	// Time is on the system's wall clock, in nanoseconds since the Unix epoch.
	Time      int64
	UserStamp bool
	DSCP      uint8
	// number is the kernel's for a transmit stamp.
	number uint32
}

// Receiver reads one UDP socket without ever waiting.
type Receiver interface {
	// Read returns up to BatchSize datagrams, which are valid until the next call.
	Read() ([]Datagram, error)
	// Drops returns how many datagrams found the socket's buffer full so far.
	Drops() uint64
	Abilities() Abilities
	Close() error
}

// Transmitter writes to one connected UDP socket without ever waiting. One
// goroutine may send while another reads stamps.
type Transmitter interface {
	// Send sends up to BatchSize payloads in order and stops at the first that
	// fails. It returns how many left, and an error if that is not all.
	Send(payloads [][]byte) (int, error)
	// Prime has the kernel build a packet now, so that Release has less to do and
	// takes a steadier time. If it reports true, the next call must be Release.
	Prime(payload []byte) bool
	// Release sends the primed packet.
	Release() error
	// Stamps returns up to BatchSize times at which packets reached the device.
	// Each Head has the first 16 bytes of the payload somewhere in it. They are
	// valid until the next call.
	Stamps() ([]Datagram, error)
	// HeaderBytes is the length of the IP and UDP headers before a payload.
	HeaderBytes() int
	// PathMTU is the largest IP packet not known to be too large, or zero if the system does not tell.
	PathMTU() int
	Abilities() Abilities
	Close() error
}

// Abilities says what the system granted a socket.
type Abilities struct {
	KernelStamps, DSCP, DropCount bool
	// Buffer is the receive buffer in bytes, or zero if unknown.
	Buffer int
}

// Pause returns how long a reader may leave such a socket alone, having just
// read count datagrams. Reading in turns spares the sending side a wake-up per
// packet, and costs no accuracy, since the kernel has stamped them.
func (a Abilities) Pause(count int) time.Duration {
	// A heavy flow is read often, while its buffers are still in the cache.
	if count > 4*BatchSize {
		return time.Millisecond
	}
	// A million small packets a second take about a byte of buffer per nanosecond.
	return min(max(time.Duration(a.Buffer/2), time.Millisecond), 10*time.Millisecond)
}
