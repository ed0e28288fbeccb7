package socket

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"unsafe"

	"golang.org/x/sys/unix"
)

// stampedHeadSize reaches the probe header behind link, tunnel, IP and UDP headers.
const stampedHeadSize = 192

// ipOptions names one IP version's socket options.
type ipOptions struct{ level, discoverMTU, mtu, receiveErrors int }

var (
	ipv4Options = ipOptions{unix.SOL_IP, unix.IP_MTU_DISCOVER, unix.IP_MTU, unix.IP_RECVERR}
	ipv6Options = ipOptions{unix.SOL_IPV6, unix.IPV6_MTU_DISCOVER, unix.IPV6_MTU, unix.IPV6_RECVERR}
)

type kernelTransmitter struct {
	rawSocket
	options     ipOptions
	headerBytes int
	messages    [BatchSize]mmsghdr
	vectors     [BatchSize]unix.Iovec
	stamps      *inbox
	names       stampNames
	// netlink is a socket to the kernel, or -1. See Prime.
	netlink int
}

// NewTransmitter takes over a connected conn and marks its packets with dscp.
func NewTransmitter(conn *net.UDPConn, dscp uint8) (Transmitter, error) {
	headerBytes, err := mark(conn, dscp)
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	t := &kernelTransmitter{options: ipv4Options, headerBytes: headerBytes, stamps: newInbox(stampedHeadSize)}
	if t.rawSocket, err = detach(conn); err != nil {
		return nil, err
	}
	if headerBytes == HeaderBytes(netip.IPv6Loopback()) {
		t.options = ipv6Options
	}
	for i := range t.messages {
		t.messages[i].header = unix.Msghdr{Iov: &t.vectors[i], Iovlen: 1}
	}
	t.grow(unix.SO_SNDBUFFORCE, unix.SO_SNDBUF)
	t.set(t.options.level, t.options.discoverMTU, unix.IP_PMTUDISC_DO)
	// Without this, a send that a full local qdisc drops still succeeds.
	t.set(t.options.level, t.options.receiveErrors, 1)
	t.names.open()
	t.netlink, _ = unix.Socket(unix.AF_NETLINK, unix.SOCK_RAW|unix.SOCK_CLOEXEC, unix.NETLINK_ROUTE)
	t.abilities.KernelStamps = t.set(unix.SOL_SOCKET, unix.SO_TIMESTAMPING, numberedStamps)
	t.abilities.DSCP = true
	return t, nil
}

func (t *kernelTransmitter) Send(payloads [][]byte) (int, error) {
	t.names.add(payloads)
	sent := 0
	if len(payloads) > 1 {
		if sent = t.sendBatch(payloads); sent < len(payloads) {
			t.stopNumbering()
		}
	}
	// sendmmsg hides why it stopped, so what it left goes one by one.
	for ; sent < len(payloads); sent++ {
		errno := t.sendOne(payloads[sent], 0)
		// An ICMP error about an earlier packet fails the next send, once.
		if errno == unix.ECONNREFUSED || errno == unix.EHOSTUNREACH || errno == unix.ENETUNREACH ||
			errno == unix.EACCES || errno == unix.EMSGSIZE {
			errno = t.sendOne(payloads[sent], 0)
		}
		if errno != 0 {
			return sent, errno
		}
	}
	return sent, nil
}

func (t *kernelTransmitter) Prime(payload []byte) bool {
	t.names.add([][]byte{payload})
	if t.sendOne(payload, unix.MSG_MORE) != 0 {
		return false
	}
	// The stamp needs a buffer too, on the packet's way out, and now and then the
	// kernel must refill its stock first. A message too short to mean anything
	// takes such a buffer and returns it, so that the refill happens now.
	_, _, _ = unix.RawSyscall6(unix.SYS_SENDTO, uintptr(t.netlink), uintptr(unsafe.Pointer(unsafe.SliceData(payload))), 1, unix.MSG_DONTWAIT, 0, 0)
	return true
}

func (t *kernelTransmitter) Release() error {
	if errno := t.sendOne(nil, 0); errno != 0 {
		return errno
	}
	return nil
}

func (t *kernelTransmitter) sendOne(payload []byte, flags uintptr) unix.Errno {
	_, _, errno := unix.RawSyscall6(unix.SYS_SENDTO, uintptr(t.fd), uintptr(unsafe.Pointer(unsafe.SliceData(payload))),
		uintptr(len(payload)), flags|unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		t.stopNumbering()
	}
	return errno
}

func (t *kernelTransmitter) stopNumbering() {
	if !t.names.stopped {
		t.names.stopped = true
		t.set(unix.SOL_SOCKET, unix.SO_TIMESTAMPING, framedStamps)
	}
}

func (t *kernelTransmitter) sendBatch(payloads [][]byte) int {
	for i, payload := range payloads {
		t.vectors[i].Base = unsafe.SliceData(payload)
		t.vectors[i].SetLen(len(payload))
	}
	sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(t.fd), uintptr(unsafe.Pointer(&t.messages)),
		uintptr(len(payloads)), unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		return 0
	}
	return int(sent)
}

func (t *kernelTransmitter) Stamps() ([]Datagram, error) {
	for {
		read, err := t.stamps.read(t.fd, unix.MSG_ERRQUEUE)
		for i := range read {
			if read[i].Length == 0 {
				read[i].Head = t.names.find(read[i].number, t.stamps.heads[i])
			}
		}
		stamps := slices.DeleteFunc(read, func(d Datagram) bool { return d.Time == 0 || len(d.Head) == 0 })
		if len(stamps) > 0 || len(read) == 0 {
			return stamps, err
		}
	}
}

func (t *kernelTransmitter) Close() error {
	_ = unix.Close(t.netlink)
	t.netlink = -1
	return t.rawSocket.Close()
}

func (t *kernelTransmitter) HeaderBytes() int { return t.headerBytes }

func (t *kernelTransmitter) PathMTU() int {
	mtu, err := unix.GetsockoptInt(t.fd, t.options.level, t.options.mtu)
	if err != nil {
		return 0
	}
	return mtu
}
