// Package socket sends and receives UDP in batches, with kernel timestamps on
// Linux and user-space ones elsewhere.
package socket

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"syscall"

	"github.com/qoslab/qoslab/internal/neterr"
)

// Host opens UDP sockets, on this system or in a namespace of the testbed.
type Host interface {
	// ListenUDP takes an invalid address to mean every address of both families.
	ListenUDP(local netip.AddrPort) (*net.UDPConn, error)
	DialUDP(remote netip.AddrPort) (*net.UDPConn, error)
}

// System is this host. Source and Device, if set, choose how its packets leave.
type System struct {
	Source netip.Addr
	Device string
}

// ListenUDP implements Host.
func (System) ListenUDP(local netip.AddrPort) (*net.UDPConn, error) {
	return net.ListenUDP("udp", net.UDPAddrFromAddrPort(local))
}

// DialUDP implements Host.
func (s System) DialUDP(remote netip.AddrPort) (*net.UDPConn, error) {
	dialer, local, err := s.route(remote)
	if err != nil {
		return nil, err
	}
	conn, err := dialer.DialUDP(context.Background(), "udp", local, remote)
	return conn, s.explain(err)
}

// DialTCP connects the same way as DialUDP.
func (s System) DialTCP(ctx context.Context, remote netip.AddrPort) (net.Conn, error) {
	dialer, local, err := s.route(remote)
	if err != nil {
		return nil, err
	}
	conn, err := dialer.DialTCP(ctx, "tcp", local, remote)
	if err != nil {
		return nil, s.explain(err)
	}
	return conn, nil
}

func (s System) route(remote netip.AddrPort) (dialer net.Dialer, local netip.AddrPort, err error) {
	if s.Device != "" {
		if _, err := net.InterfaceByName(s.Device); err != nil {
			return dialer, local, fmt.Errorf("this host has no interface %q", s.Device)
		}
		dialer.Control = func(_, _ string, conn syscall.RawConn) error { return bindToDevice(conn, s.Device) }
	}
	if s.Source.IsValid() {
		if s.Source.Is4() != remote.Addr().Is4() {
			return dialer, local, fmt.Errorf("the source %s and the destination %s are of different IP versions", s.Source, remote.Addr())
		}
		local = netip.AddrPortFrom(s.Source, 0)
	}
	return dialer, local, nil
}

func (s System) explain(err error) error {
	if s.Source.IsValid() && neterr.NotLocal(err) {
		return fmt.Errorf("the source %s is not an address of this host", s.Source)
	}
	return err
}

// HeaderBytes returns the length of the IP and UDP headers of a packet to or from addr.
func HeaderBytes(addr netip.Addr) int {
	if addr.Unmap().Is4() {
		return 20 + 8
	}
	return 40 + 8
}

// LocalAddress returns the address that a socket is bound to.
func LocalAddress(conn *net.UDPConn) netip.AddrPort {
	local, _ := conn.LocalAddr().(*net.UDPAddr)
	return netip.AddrPortFrom(local.AddrPort().Addr().Unmap(), local.AddrPort().Port())
}

func remoteAddr(conn *net.UDPConn) (netip.Addr, error) {
	remote, ok := conn.RemoteAddr().(*net.UDPAddr)
	if !ok {
		return netip.Addr{}, fmt.Errorf("the socket at %s is not connected", conn.LocalAddr())
	}
	return remote.AddrPort().Addr().Unmap(), nil
}
