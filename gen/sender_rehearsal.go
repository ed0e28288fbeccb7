package gen

import (
	"errors"
	"net/netip"

	"github.com/qoslab/qoslab/internal/socket"
)

// rehearsal sends a datagram to itself on loopback. After a sleep the kernel's
// network code has left the caches, and the first packet through it takes
// several microseconds longer, by a varying amount; that packet is this one.
type rehearsal struct {
	out     socket.Transmitter
	in      socket.Receiver
	payload [64]byte
}

// newRehearsal returns nil where loopback cannot be had, or would warm nothing.
func newRehearsal() *rehearsal {
	conn, err := socket.System{}.ListenUDP(netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), 0))
	if err != nil {
		return nil
	}
	address, r := socket.LocalAddress(conn), &rehearsal{}
	if r.in, err = socket.NewReceiver(conn); err != nil {
		return nil
	}
	if conn, err = (socket.System{}).DialUDP(address); err == nil {
		r.out, err = socket.NewTransmitter(conn, 0)
	}
	if err != nil {
		_ = r.in.Close()
		return nil
	}
	if !r.out.Abilities().KernelStamps {
		_ = r.close()
		return nil
	}
	return r
}

// run ignores errors, as they cost only the warmth.
func (r *rehearsal) run() {
	if r == nil {
		return
	}
	_, _ = r.in.Read()
	_, _ = r.out.Stamps()
	if r.out.Prime(r.payload[:]) {
		_ = r.out.Release()
	}
}

func (r *rehearsal) close() error {
	if r == nil {
		return nil
	}
	return errors.Join(r.out.Close(), r.in.Close())
}
