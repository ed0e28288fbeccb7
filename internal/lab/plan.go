package lab

import (
	"net/netip"

	"github.com/qoslab/qoslab/configs"
)

// Node is one of the three namespaces.
//
//	          data         in        out         data
//	SenderNode ----------- RouterNode ----------- SinkNode
//	    | mgmt                                  mgmt |
//	    +--------------------------------------------+
type Node int

// The nodes.
const (
	SenderNode Node = iota
	RouterNode
	SinkNode
	nodeCount
)

// The names of the nodes' devices. The queues are on RouterOut.
const (
	DataDevice       = "data"
	ManagementDevice = "mgmt"
	RouterIn         = "in0"
	RouterOut        = "out0"
)

// The addresses come from the ranges set aside for benchmarks (RFC 2544, RFC 5180).
var (
	SenderManagement = netip.MustParseAddr("198.18.0.1")
	SinkManagement   = netip.MustParseAddr("198.18.0.2")
	SenderAddress    = netip.MustParseAddr("198.18.1.1")
	SinkAddress      = netip.MustParseAddr("198.18.2.1")
	SenderAddress6   = netip.MustParseAddr("2001:2:0:1::1")
	SinkAddress6     = netip.MustParseAddr("2001:2:0:2::1")
)

// Plan describes the namespaces to build. With neither Shaper nor Script the router only forwards.
type Plan struct {
	MTU int
	// IPv6 adds IPv6 addresses. It is otherwise off, as its chatter would pass through the queues.
	IPv6   bool
	Shaper *Shaper
	Script *Script
	// KeepRoot makes no user namespace if the caller is root and needs none. Some
	// kernels let nftables rewrite packets only outside of one.
	KeepRoot bool
}

// Shaper is the router that HTB is to be.
type Shaper struct {
	Router configs.Router
	Queues []Queue
}

// Queue is one class's queue, with the meanings of configs.Class.
type Queue struct {
	Port   uint16
	DSCP   uint8
	Limit  int
	Weight float64
}
