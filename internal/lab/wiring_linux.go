package lab

import (
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/netip"
	"os"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// smallestMTU is what IPv6 needs. The sender keeps to a scenario's smaller one by itself.
const smallestMTU = 1280

// linkEnd is one end of a veth pair.
type linkEnd struct {
	node      Node
	device    string
	addresses []netip.Addr
	// routes sends all other traffic to the far end.
	routes bool
}

func links(ipv6 bool) [][2]linkEnd {
	// The router takes the address after its neighbour's.
	toRouter := func(node Node, device string, v4, v6 netip.Addr) [2]linkEnd {
		pair := [2]linkEnd{{node, DataDevice, []netip.Addr{v4}, true}, {RouterNode, device, []netip.Addr{v4.Next()}, false}}
		if ipv6 {
			pair[0].addresses, pair[1].addresses = append(pair[0].addresses, v6), append(pair[1].addresses, v6.Next())
		}
		return pair
	}
	return [][2]linkEnd{
		toRouter(SenderNode, RouterIn, SenderAddress, SenderAddress6),
		toRouter(SinkNode, RouterOut, SinkAddress, SinkAddress6),
		{
			{SenderNode, ManagementDevice, []netip.Addr{SenderManagement}, false},
			{SinkNode, ManagementDevice, []netip.Addr{SinkManagement}, false},
		},
	}
}

// hardware returns a locally administered MAC address made from the end's IPv4 address.
func (e linkEnd) hardware() net.HardwareAddr {
	return append(net.HardwareAddr{2, 0}, e.addresses[0].AsSlice()...)
}

func (n *namespaces) wire(plan Plan) error {
	for node := range nodeCount {
		if err := n.enter(node); err != nil {
			return err
		}
		if err := prepareNode(node, plan.IPv6); err != nil {
			return err
		}
	}
	for _, pair := range links(plan.IPv6) {
		if err := n.enter(pair[0].node); err != nil {
			return err
		}
		attributes := netlink.NewLinkAttrs()
		attributes.Name, attributes.HardwareAddr = pair[0].device, pair[0].hardware()
		attributes.MTU, attributes.TxQLen = max(plan.MTU, smallestMTU), 1000
		veth := netlink.NewVeth(attributes)
		veth.PeerName, veth.PeerHardwareAddr = pair[1].device, pair[1].hardware()
		veth.PeerNamespace = netlink.NsFd(n[pair[1].node])
		if err := netlink.LinkAdd(veth); err != nil {
			return fmt.Errorf("veth: %w", err)
		}
		// The end that sets routes comes up last, when the link has a carrier.
		for _, near := range []int{1, 0} {
			if err := n.enter(pair[near].node); err != nil {
				return err
			}
			if err := pair[near].raise(pair[1-near]); err != nil {
				return fmt.Errorf("%s: %w", pair[near].device, err)
			}
		}
	}
	return nil
}

func prepareNode(node Node, ipv6 bool) error {
	settings := []struct {
		name string
		on   bool
	}{
		{"ipv4/ip_forward", node == RouterNode},
		{"ipv6/conf/default/disable_ipv6", !ipv6},
		{"ipv6/conf/default/accept_dad", false},
		{"ipv6/conf/default/router_solicitations", false},
		{"ipv6/conf/all/forwarding", node == RouterNode},
	}
	for _, setting := range settings {
		value := []byte("0")
		if setting.on {
			value = []byte("1")
		}
		// A kernel without IPv6 has no settings for it.
		err := os.WriteFile("/proc/sys/net/"+setting.name, value, 0)
		if err != nil && (ipv6 || !errors.Is(err, fs.ErrNotExist)) {
			return err
		}
	}
	loopback, err := netlink.LinkByName("lo")
	if err != nil {
		return err
	}
	return netlink.LinkSetUp(loopback)
}

func (e linkEnd) raise(far linkEnd) error {
	link, err := netlink.LinkByName(e.device)
	if err != nil {
		return err
	}
	if err := netlink.LinkSetUp(link); err != nil {
		return err
	}
	for i, address := range e.addresses {
		family, prefix := netlink.FAMILY_V4, 24
		if address.Is6() {
			family, prefix = netlink.FAMILY_V6, 64
		}
		subnet := &net.IPNet{IP: address.AsSlice(), Mask: net.CIDRMask(prefix, address.BitLen())}
		if err := netlink.AddrAdd(link, &netlink.Addr{IPNet: subnet, Flags: unix.IFA_F_NODAD}); err != nil {
			return err
		}
		// A fixed neighbour keeps ARP out of the queues, and the first packet from waiting for it.
		neighbour := &netlink.Neigh{
			LinkIndex: link.Attrs().Index, Family: family, State: netlink.NUD_PERMANENT,
			IP: far.addresses[i].AsSlice(), HardwareAddr: far.hardware(),
		}
		if err := netlink.NeighAdd(neighbour); err != nil {
			return err
		}
		if e.routes {
			if err := netlink.RouteAdd(&netlink.Route{LinkIndex: link.Attrs().Index, Gw: neighbour.IP}); err != nil {
				return err
			}
		}
	}
	return nil
}
