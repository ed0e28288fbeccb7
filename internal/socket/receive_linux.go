package socket

import (
	"net"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

type kernelReceiver struct {
	rawSocket
	inbox *inbox
	// The kernel's drop counter has 32 bits, so it is followed by its changes.
	counter uint32
	drops   uint64
}

// NewReceiver takes over conn.
func NewReceiver(conn *net.UDPConn) (Receiver, error) {
	raw, err := detach(conn)
	if err != nil {
		return nil, err
	}
	r := &kernelReceiver{rawSocket: raw, inbox: newInbox(headSize)}
	r.abilities.KernelStamps = r.set(unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
	// A dual-stack socket needs both options.
	tos, class := r.set(unix.SOL_IP, unix.IP_RECVTOS, 1), r.set(unix.SOL_IPV6, unix.IPV6_RECVTCLASS, 1)
	r.abilities.DSCP = tos || class
	_, r.abilities.DropCount = r.dropCounter()
	return r, nil
}

func (r *kernelReceiver) Read() ([]Datagram, error) {
	datagrams, err := r.inbox.read(r.fd, unix.MSG_TRUNC)
	for i := range datagrams {
		if d := &datagrams[i]; d.Time == 0 {
			d.Time, d.UserStamp = time.Now().UnixNano(), true
		}
	}
	return datagrams, err
}

func (r *kernelReceiver) Drops() uint64 {
	if counter, ok := r.dropCounter(); ok {
		r.drops += uint64(counter - r.counter)
		r.counter = counter
	}
	return r.drops
}

// dropCounter asks the socket itself. SO_RXQ_OVFL would tell only with a later
// packet, and so miss the drops at the end of a run.
func (r *kernelReceiver) dropCounter() (uint32, bool) {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_, _, errno := unix.RawSyscall6(unix.SYS_GETSOCKOPT, uintptr(r.fd), unix.SOL_SOCKET, unix.SO_MEMINFO,
		uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	return info[unix.SK_MEMINFO_DROPS], errno == 0
}
