package lab

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/qoslab/qoslab/configs"
)

const (
	// ethernetHeader is what tc charges per packet on a veth unless told otherwise.
	ethernetHeader = 14
	// deepQueue stands for a queue without a limit.
	deepQueue = 200_000
	// tickNanoseconds is the unit of the kernel's bucket sizes.
	tickNanoseconds = 64
	// leafCeiling in bytes a second, with the deepest bucket, never holds a leaf back.
	leafCeiling = 1 << 37
	firstLeaf   = 0x10
)

var (
	rootHandle = netlink.MakeHandle(1, 0)
	linkClass  = netlink.MakeHandle(1, 1)
)

// leaf is an HTB class with a pfifo.
type leaf struct{ priority, quantum, limit int }

// leaves returns one leaf for each queue, or a single one for a FIFO.
func (s *Shaper) leaves() []leaf {
	// HTB sends at least one packet in each turn, so a smaller quantum would skew the weights.
	baseQuantum := s.Router.MTU + s.Router.Overhead
	var leaves []leaf
	total, smallestWeight := 0, math.Inf(1)
	for i, queue := range s.Queues {
		limit := queue.Limit
		if limit == 0 {
			limit = deepQueue
		}
		leaves, total = append(leaves, leaf{i, baseQuantum, limit}), total+limit
		if queue.Weight > 0 {
			smallestWeight = min(smallestWeight, queue.Weight)
		}
	}
	switch s.Router.Scheduler {
	case configs.FIFO:
		if s.Router.Buffer > 0 {
			total = s.Router.Buffer
		}
		return []leaf{{0, baseQuantum, total}}
	case configs.WRR, configs.LLQ:
		for i, queue := range s.Queues {
			if queue.Weight > 0 {
				leaves[i].priority = configs.MaxClasses - 1
				leaves[i].quantum = int(min(float64(baseQuantum)*queue.Weight/smallestWeight, math.MaxInt32))
			}
		}
	}
	return leaves
}

// install puts HTB on the router's egress. The leaves have next to no rate of
// their own, because HTB serves a class within its rate before any that
// borrows; as all borrow from the link's class, their priorities decide.
//
// The requests are made by hand, as the netlink package has no pfifo and no size table.
func (s *Shaper) install(ipv6 bool) error {
	link, err := netlink.LinkByName(RouterOut)
	if err != nil {
		return err
	}
	device, leaves := link.Attrs().Index, s.leaves()
	// Unmatched traffic would otherwise pass first and unshaped.
	if err := addHTB(device, firstLeaf+len(leaves)-1, s.Router.Overhead-ethernetHeader); err != nil {
		return fmt.Errorf("htb: %w", err)
	}
	rate := uint64(math.Round(s.Router.Rate / 8))
	bucket := uint32(min(math.Round(float64(s.Router.Burst)*8/s.Router.Rate*1e9/tickNanoseconds), math.MaxUint32))
	if err := addClass(device, rootHandle, linkClass, rate, rate, nl.TcHtbCopt{Buffer: bucket, Cbuffer: bucket, Quantum: uint32(s.Router.MTU)}); err != nil {
		return fmt.Errorf("htb class: %w", err)
	}
	for i, leaf := range leaves {
		class := netlink.MakeHandle(1, uint16(firstLeaf+i))
		options := nl.TcHtbCopt{Cbuffer: math.MaxUint32, Quantum: uint32(leaf.quantum), Prio: uint32(leaf.priority)}
		if err := addClass(device, linkClass, class, 1, leafCeiling, options); err != nil {
			return fmt.Errorf("htb class: %w", err)
		}
		limit := nl.NewRtAttr(nl.TCA_OPTIONS, nl.Uint32Attr(uint32(leaf.limit)))
		if err := addObject(unix.RTM_NEWQDISC, device, class, netlink.MakeHandle(uint16(firstLeaf+i), 0), "pfifo", limit); err != nil {
			return fmt.Errorf("pfifo: %w", err)
		}
		if s.Router.Scheduler != configs.FIFO {
			if err := netlink.FilterAdd(s.filter(device, class, s.Queues[i], ipv6)); err != nil {
				return fmt.Errorf("u32: %w", err)
			}
		}
	}
	return nil
}

func addObject(command, device int, parent, handle uint32, kind string, attributes ...*nl.RtAttr) error {
	request := nl.NewNetlinkRequest(command, unix.NLM_F_CREATE|unix.NLM_F_EXCL|unix.NLM_F_ACK)
	request.AddData(&nl.TcMsg{Family: nl.FAMILY_ALL, Ifindex: int32(device), Handle: handle, Parent: parent})
	request.AddData(nl.NewRtAttr(nl.TCA_KIND, nl.ZeroTerminated(kind)))
	for _, attribute := range attributes {
		request.AddData(attribute)
	}
	_, err := request.Execute(unix.NETLINK_ROUTE, 0)
	return err
}

func addHTB(device, defaultClass, extraBytes int) error {
	options := nl.NewRtAttr(nl.TCA_OPTIONS, nil)
	options.AddRtAttr(nl.TCA_HTB_INIT, (&nl.TcHtbGlob{Version: 3, Rate2Quantum: 10, Defcls: uint32(defaultClass)}).Serialize())
	attributes := []*nl.RtAttr{options}
	if extraBytes != 0 {
		// struct tc_sizespec, of which only the overhead at byte 4 is set.
		const stabBase = 1
		sizes := make([]byte, 24)
		binary.NativeEndian.PutUint32(sizes[4:], uint32(int32(extraBytes)))
		table := nl.NewRtAttr(nl.TCA_STAB, nil)
		table.AddRtAttr(stabBase, sizes)
		attributes = append(attributes, table)
	}
	return addObject(unix.RTM_NEWQDISC, device, netlink.HANDLE_ROOT, rootHandle, "htb", attributes...)
}

// addClass takes its rates in bytes a second.
func addClass(device int, parent, handle uint32, rate, ceiling uint64, class nl.TcHtbCopt) error {
	class.Rate = nl.TcRateSpec{Linklayer: nl.LINKLAYER_ETHERNET, Rate: uint32(min(rate, math.MaxUint32))}
	class.Ceil = nl.TcRateSpec{Linklayer: nl.LINKLAYER_ETHERNET, Rate: uint32(min(ceiling, math.MaxUint32))}
	options := nl.NewRtAttr(nl.TCA_OPTIONS, nil)
	options.AddRtAttr(nl.TCA_HTB_PARMS, class.Serialize())
	options.AddRtAttr(nl.TCA_HTB_RATE64, nl.Uint64Attr(rate))
	options.AddRtAttr(nl.TCA_HTB_CEIL64, nl.Uint64Attr(ceiling))
	return addObject(unix.RTM_NEWTCLASS, device, parent, handle, "htb", options)
}

// filter matches the UDP destination port or the DSCP in one word of the packet.
func (s *Shaper) filter(device int, class uint32, queue Queue, ipv6 bool) *netlink.U32 {
	protocol, headerBytes, dscpShift := uint16(unix.ETH_P_IP), int32(20), 18
	if ipv6 {
		protocol, headerBytes, dscpShift = unix.ETH_P_IPV6, 40, 22
	}
	key := netlink.TcU32Key{Off: headerBytes, Mask: 0xffff, Val: uint32(queue.Port)}
	if s.Router.Match == configs.MatchDSCP {
		key = netlink.TcU32Key{Mask: 0x3f << dscpShift, Val: uint32(queue.DSCP) << dscpShift}
	}
	return &netlink.U32{
		FilterAttrs: netlink.FilterAttrs{LinkIndex: device, Parent: rootHandle, Priority: 1, Protocol: protocol},
		ClassId:     class,
		Sel:         &netlink.TcU32Sel{Flags: netlink.TC_U32_TERMINAL, Keys: []netlink.TcU32Key{key}},
	}
}
