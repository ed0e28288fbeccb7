package lab

import (
	"errors"
	"fmt"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"
)

// Try puts a kind of qdisc, or the u32 filter, on a router that has no queues,
// and takes it off again. It returns the kernel's refusal, if any.
func (n *Network) Try(kind string) error {
	_, _, err := n.ask(request{Try: kind})
	return err
}

func (n *namespaces) try(kind string) error {
	if err := n.enter(RouterNode); err != nil {
		return err
	}
	link, err := netlink.LinkByName(RouterOut)
	if err != nil {
		return err
	}
	device := link.Attrs().Index
	root := netlink.QdiscAttrs{LinkIndex: device, Parent: netlink.HANDLE_ROOT, Handle: rootHandle}
	var qdisc netlink.Qdisc = &netlink.GenericQdisc{QdiscAttrs: root, QdiscType: kind}
	switch kind {
	case "htb", "u32":
		qdisc = netlink.NewHtb(root)
	case "tbf":
		qdisc = &netlink.Tbf{QdiscAttrs: root, Rate: 1e6, Limit: 1e5, Buffer: 1e6}
	case "prio":
		qdisc = netlink.NewPrio(root)
	case "netem":
		qdisc = netlink.NewNetem(root, netlink.NetemQdiscAttrs{})
	}
	if err := netlink.QdiscAdd(qdisc); errors.Is(err, unix.ENOENT) {
		return fmt.Errorf("the kernel has no %s qdisc", qdisc.Type())
	} else if err != nil {
		return err
	}
	if kind == "u32" {
		err = netlink.FilterAdd(new(Shaper).filter(device, linkClass, Queue{}, false))
	}
	return errors.Join(err, netlink.QdiscDel(&netlink.GenericQdisc{QdiscAttrs: root, QdiscType: qdisc.Type()}))
}
