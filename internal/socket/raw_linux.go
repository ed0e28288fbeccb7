package socket

import (
	"errors"
	"fmt"
	"net"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// rawSocket is a descriptor that Go's poller does not watch. The poller would
// wake a thread for every packet and every stamp, at the sender's expense.
type rawSocket struct {
	fd        int
	abilities Abilities
}

// detach closes conn and keeps its socket.
func detach(conn *net.UDPConn) (rawSocket, error) {
	defer conn.Close()
	raw, err := conn.SyscallConn()
	if err != nil {
		return rawSocket{}, err
	}
	var s rawSocket
	controlErr := raw.Control(func(fd uintptr) { s.fd, err = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) })
	if err = errors.Join(controlErr, err); err != nil {
		return rawSocket{}, err
	}
	s.grow(unix.SO_RCVBUFFORCE, unix.SO_RCVBUF)
	s.abilities.Buffer, _ = unix.GetsockoptInt(s.fd, unix.SOL_SOCKET, unix.SO_RCVBUF)
	return s, nil
}

// set reports whether the kernel took an option.
func (s *rawSocket) set(level, option, value int) bool {
	return unix.SetsockoptInt(s.fd, level, option, value) == nil
}

// grow asks for a large buffer: past the system's cap with privilege, else up to it.
func (s *rawSocket) grow(forced, capped int) {
	if !s.set(unix.SOL_SOCKET, forced, wantedBuffer) {
		s.set(unix.SOL_SOCKET, capped, wantedBuffer)
	}
}

func (s *rawSocket) Abilities() Abilities { return s.abilities }

func (s *rawSocket) Close() error {
	fd := s.fd
	s.fd = -1
	return unix.Close(fd)
}

func bindToDevice(conn syscall.RawConn, device string) error {
	var err error
	controlErr := conn.Control(func(fd uintptr) { err = unix.BindToDevice(int(fd), device) })
	if err = errors.Join(controlErr, err); err != nil {
		return fmt.Errorf("send from interface %s: %w", device, err)
	}
	return nil
}

// mmsghdr is the kernel's struct of that name.
type mmsghdr struct {
	header unix.Msghdr
	length uint32
}

// controlWords holds a stamp, an extended error with its address, and a traffic class.
const controlWords = 24

// inbox holds the buffers of recvmmsg.
type inbox struct {
	messages  [BatchSize]mmsghdr
	vectors   [BatchSize]unix.Iovec
	controls  [BatchSize][controlWords]uint64
	heads     [BatchSize][]byte
	datagrams [BatchSize]Datagram
}

func newInbox(headBytes int) *inbox {
	in := &inbox{}
	heads := make([]byte, BatchSize*headBytes)
	for i := range in.messages {
		in.heads[i] = heads[i*headBytes:][:headBytes]
		in.vectors[i].Base = &in.heads[i][0]
		in.vectors[i].SetLen(headBytes)
		in.messages[i].header = unix.Msghdr{Iov: &in.vectors[i], Iovlen: 1, Control: (*byte)(unsafe.Pointer(&in.controls[i]))}
		in.messages[i].header.SetControllen(8 * controlWords)
	}
	return in
}

// read returns what is waiting on a socket. A datagram without a stamp has time zero.
func (in *inbox) read(fd, flags int) ([]Datagram, error) {
	count, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, uintptr(fd), uintptr(unsafe.Pointer(&in.messages)),
		BatchSize, uintptr(flags|unix.MSG_DONTWAIT), 0, 0)
	if errno == unix.EAGAIN || errno == unix.EINTR {
		return nil, nil
	} else if errno != 0 {
		return nil, errno
	}
	for i := range int(count) {
		message, length := &in.messages[i].header, int(in.messages[i].length)
		in.datagrams[i] = Datagram{Head: in.heads[i][:min(length, len(in.heads[i]))], Length: length}
		in.datagrams[i].readControl(unsafe.Slice(message.Control, message.Controllen))
		message.SetControllen(8 * controlWords)
	}
	return in.datagrams[:count], nil
}

// readControl walks control messages in place, since the library's parser allocates.
func (d *Datagram) readControl(control []byte) {
	isError := false
	for len(control) > unix.SizeofCmsghdr {
		header := (*unix.Cmsghdr)(unsafe.Pointer(&control[0]))
		length := int(header.Len) - unix.SizeofCmsghdr
		if length <= 0 || int(header.Len) > len(control) {
			break
		}
		data := unsafe.Pointer(&control[unix.SizeofCmsghdr])
		switch level, kind := header.Level, header.Type; {
		case level == unix.SOL_SOCKET && (kind == unix.SCM_TIMESTAMPNS || kind == unix.SCM_TIMESTAMPING):
			d.Time = (*unix.Timespec)(data).Nano()
		case level == unix.SOL_IP && kind == unix.IP_TOS:
			d.DSCP = *(*uint8)(data) >> 2
		case level == unix.SOL_IPV6 && kind == unix.IPV6_TCLASS:
			d.DSCP = uint8(*(*int32)(data)) >> 2
		case level == unix.SOL_IP && kind == unix.IP_RECVERR, level == unix.SOL_IPV6 && kind == unix.IPV6_RECVERR:
			extended := (*unix.SockExtendedErr)(data)
			isError, d.number = extended.Origin != unix.SO_EE_ORIGIN_TIMESTAMPING, extended.Data
		}
		control = control[min(len(control), unix.CmsgSpace(length)):]
	}
	// An ICMP error quotes the packet too, and its stamp is not the packet's.
	if isError {
		d.Time = 0
	}
}
