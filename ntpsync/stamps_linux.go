package ntpsync

import (
	"net"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// stamps reads the times at which a socket's packets were handed to the network device.
type stamps struct {
	socket          syscall.RawConn
	packet, control []byte
}

// enableStamps asks the kernel to stamp what conn sends and receives. Where it
// refuses, user-space times stand in, which lengthen the round trip and so the bound.
func enableStamps(conn *net.UDPConn) stamps {
	socket, err := conn.SyscallConn()
	if err != nil {
		return stamps{}
	}
	_ = socket.Control(func(fd uintptr) {
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPNS, 1)
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_TIMESTAMPING,
			unix.SOF_TIMESTAMPING_TX_SOFTWARE|unix.SOF_TIMESTAMPING_SOFTWARE)
	})
	const largestFrame = 512 // an NTP header under any stack of tunnel headers
	return stamps{socket, make([]byte, largestFrame), make([]byte, controlSize)}
}

// departures reports each packet that has left since the last call. The kernel
// returns the frame with its stamp, so no stamp is taken for another packet's.
func (s stamps) departures(report func(sent *header, leftNs int64)) {
	if s.socket == nil {
		return
	}
	_ = s.socket.Control(func(fd uintptr) {
		for {
			size, controlLength, _, _, err := unix.Recvmsg(int(fd), s.packet, s.control, unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT)
			if err != nil {
				return
			}
			if left, ok := kernelStamp(s.control[:controlLength]); ok && size >= headerSize {
				report((*header)(s.packet[size-headerSize:size]), left)
			}
		}
	})
}

// arrival returns when the packet that was just read with these control messages arrived.
func arrival(control []byte) int64 {
	if arrived, ok := kernelStamp(control); ok {
		return arrived
	}
	return time.Now().UnixNano()
}

func kernelStamp(control []byte) (unixNs int64, ok bool) {
	messages, _ := unix.ParseSocketControlMessage(control)
	for _, m := range messages {
		if m.Header.Level == unix.SOL_SOCKET && m.Header.Type == unix.SCM_TIMESTAMPNS && len(m.Data) >= int(unsafe.Sizeof(unix.Timespec{})) {
			return (*unix.Timespec)(unsafe.Pointer(&m.Data[0])).Nano(), true
		}
	}
	return 0, false
}
