//go:build !linux

package socket

import (
	"errors"
	"net"
	"syscall"
)

// NewReceiver takes over conn.
func NewReceiver(conn *net.UDPConn) (Receiver, error) { return newPortableReceiver(conn), nil }

// NewTransmitter takes over a connected conn and marks its packets with dscp.
func NewTransmitter(conn *net.UDPConn, dscp uint8) (Transmitter, error) {
	return newPortableTransmitter(conn, dscp)
}

func bindToDevice(syscall.RawConn, string) error {
	return errors.New("only Linux can send from a named interface: give its address with --source instead")
}
