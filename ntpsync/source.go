package ntpsync

import (
	"net"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// askForDestination has each request come with the address that it was sent
// to. A socket takes the option of its own family, or both if it is dual-stack.
// Windows takes neither, and picks the source of a reply by its routes.
func askForDestination(conn *net.UDPConn) {
	_ = ipv4.NewPacketConn(conn).SetControlMessage(ipv4.FlagDst, true)
	_ = ipv6.NewPacketConn(conn).SetControlMessage(ipv6.FlagDst, true)
}

// replySource returns the control message that sends a reply from the address
// which the request went to. Clients and NAT drop a reply from any other.
func replySource(control []byte, overIPv4 bool) []byte {
	var four ipv4.ControlMessage
	var six ipv6.ControlMessage
	if four.Parse(control) != nil || six.Parse(control) != nil {
		return nil
	}
	asked := four.Dst
	if asked == nil {
		asked = six.Dst
	}
	if overIPv4 {
		return (&ipv4.ControlMessage{Src: asked}).Marshal()
	}
	return (&ipv6.ControlMessage{Src: asked}).Marshal()
}
