package tc

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/units"
)

// RenderOptions says how a script is to build the router.
type RenderOptions struct {
	// Device is the egress device to use when $DEV is not set. Empty makes $DEV required.
	Device string
	// IPVersion is 4 or 6 to match that version alone. Zero is both.
	IPVersion int
	// Prio schedules with the prio qdisc, under an HTB class that only shapes.
	Prio bool
}

const (
	// plainBurstTime is the seconds of link time in the bucket of a plain link. A smaller
	// bucket loses capacity to timer latency, and a larger one lets packets skip their wait.
	plainBurstTime = 20e-6
	// deepQueue stands for a queue without a limit, which a pfifo cannot be.
	deepQueue   = 200_000
	baseQuantum = 1500
	firstLeaf   = 0x10
	lowestPrio  = 7
	// maxBurstTime is the deepest bucket in seconds: tc counts it in 32 bits of 64 ns.
	maxBurstTime = 274
)

type renderer struct {
	*device.Script
	s       *configs.Scenario
	options RenderOptions
}

// Render writes a POSIX shell script that puts the router on the device in $DEV,
// with the commands to undo it and to read its counters as comments. It refuses
// what tc cannot express.
func Render(s *configs.Scenario, options RenderOptions) ([]byte, error) {
	s, err := device.Prepare(s, options.Device, options.IPVersion)
	if err != nil {
		return nil, err
	}
	r := renderer{&device.Script{Remark: "#"}, s, options}
	if err := r.check(); err != nil {
		return nil, err
	}
	r.Line("#!/bin/sh -e")
	r.Comment("The router of the qoslab scenario %q. It replaces the queues of the egress device in $DEV.", s.Name)
	r.Line("set -e")
	if options.Device == "" {
		r.Line(`: "${DEV:?set DEV to the egress device}"`)
	} else {
		r.Line(`[ -n "$DEV" ] || DEV=%s`, present.ShellWord(options.Device))
	}
	r.Line(`tc qdisc del dev "$DEV" root 2>/dev/null || true`)
	switch {
	case s.Router.Scheduler == configs.FIFO || len(s.Classes) == 1:
		r.fifo()
	case options.Prio:
		r.prio()
	default:
		r.htb()
	}
	r.Line("")
	r.Comment("To read the counters:")
	r.Line(`#   tc -s qdisc show dev "$DEV"; tc -s class show dev "$DEV"`)
	r.Commands("To undo:", `tc qdisc del dev "$DEV" root`)
	return r.Bytes(), nil
}

func (r renderer) check() error {
	router := r.s.Router
	switch {
	case router.TxRing > 0:
		return errors.New("tc cannot put a FIFO behind its scheduler: tx_ring describes a network card's own ring")
	case r.options.Prio && (router.Scheduler == configs.WRR || router.Scheduler == configs.LLQ):
		return fmt.Errorf("the prio qdisc has no weights, which %s needs: use htb", router.Scheduler)
	case router.Rate < 8000:
		return fmt.Errorf("HTB forgives debts of over a minute, so it cannot hold a link to %s: the least is 8kbit", units.FormatRate(router.Rate))
	case float64(router.Burst)*8/router.Rate > maxBurstTime:
		return fmt.Errorf("tc's bucket holds at most %d s of link time, less than the burst of %d bytes", maxBurstTime, router.Burst)
	}
	for class := range r.s.Classes {
		if r.quantum(class) > math.MaxInt32 {
			return errors.New("the weights are too far apart for HTB's quantum")
		}
	}
	return nil
}

func (r renderer) add(object, format string, args ...any) {
	r.Line(`tc %s add dev "$DEV" %s`, object, fmt.Sprintf(format, args...))
}

// link adds the root and the class 1:1, which is the link.
func (r renderer) link(defaultClass int) {
	router, sizeTable := r.s.Router, ""
	if extra := router.Overhead - configs.DefaultOverhead; extra != 0 {
		sizeTable = fmt.Sprintf("stab overhead %d linklayer ethernet ", extra)
	}
	burst := cmp.Or(router.Burst, plainBurst(router.Rate))
	r.Line("")
	r.Comment("The link. Without a default class, unmatched traffic would pass first and unshaped.")
	r.add("qdisc", "root handle 1: %shtb default %x", sizeTable, defaultClass)
	r.add("class", "parent 1: classid 1:1 htb rate %s burst %d cburst %d quantum %d", wholeRate(router.Rate), burst, burst, baseQuantum)
}

// plainBurst is never 0, which to tc means its default of 1600 bytes.
func plainBurst(rate float64) int { return max(1, int(math.Round(rate/8*plainBurstTime))) }

func wholeRate(rate float64) string { return units.FormatRate(math.Round(rate)) }

func (r renderer) queue(parent string, handle, limit int) {
	if limit == 0 {
		r.Comment("The scenario has no limit here, but a pfifo needs one.")
	}
	r.add("qdisc", "parent %s handle %x: pfifo limit %d", parent, handle, cmp.Or(limit, deepQueue))
}

func (r renderer) fifo() {
	r.link(1)
	r.queue("1:1", firstLeaf, device.FIFOLimit(r.s))
	for class, c := range r.s.Classes {
		if c.Police > 0 {
			r.filters(class, "1:", "1:1")
		}
	}
}

func (r renderer) prio() {
	r.link(1)
	bands, priomap := len(r.s.Classes), ""
	for range 16 {
		priomap += fmt.Sprint(" ", bands-1)
	}
	r.add("qdisc", "parent 1:1 handle 2: prio bands %d priomap%s", bands, priomap)
	for class, c := range r.s.Classes {
		band := fmt.Sprintf("2:%x", class+1)
		r.Line("")
		r.Comment("Class %q", c.Name)
		r.queue(band, firstLeaf+class, c.QueueLimit)
		r.filters(class, "2:", band)
	}
}

func (r renderer) htb() {
	r.link(firstLeaf + len(r.s.Classes) - 1)
	r.Line("")
	r.Comment("HTB serves a class within its own rate before any that borrows. So the leaves have next to no rate: all borrow, and prio and quantum decide.")
	for class, c := range r.s.Classes {
		leaf, prio := fmt.Sprintf("1:%x", firstLeaf+class), class
		if r.weighted(class) {
			prio = lowestPrio
		}
		r.Line("")
		r.Comment("Class %q", c.Name)
		r.add("class", "parent 1:1 classid %s htb rate 8bit burst 1 ceil 1000Gbit cburst 1000000000 prio %d quantum %.0f", leaf, prio, r.quantum(class))
		r.queue(leaf, firstLeaf+class, c.QueueLimit)
		r.filters(class, "1:", leaf)
	}
}

func (r renderer) weighted(class int) bool {
	scheduler := r.s.Router.Scheduler
	return (scheduler == configs.WRR || scheduler == configs.LLQ) && r.s.Classes[class].Weight > 0
}

// quantum covers the largest packet even for the smallest weight, because HTB
// sends at least one packet in each turn, whatever its quantum.
func (r renderer) quantum(class int) float64 {
	if !r.weighted(class) {
		return baseQuantum
	}
	smallest, largest := math.Inf(1), 0
	for other, c := range r.s.Classes {
		if !r.weighted(other) {
			continue
		}
		smallest = min(smallest, c.Weight)
		if c.Traffic.Model == configs.Trace {
			largest = r.s.Router.MTU
		}
		for _, size := range r.s.SizeWeights(other) {
			largest = max(largest, size.Value)
		}
	}
	return math.Round(float64(max(baseQuantum, largest+r.s.Router.Overhead)) * r.s.Classes[class].Weight / smallest)
}

func (r renderer) filters(class int, parent, target string) {
	c, police := r.s.Classes[class], ""
	if c.Police > 0 {
		// The index makes the filters of both IP versions share one bucket.
		police = fmt.Sprintf(" action police rate %s burst %d mtu 65535 conform-exceed drop/ok index %d", wholeRate(c.Police), c.PoliceBurst, c.Port)
	}
	for i, family := range []struct {
		version                  int
		protocol, header, tosKey string
	}{{4, "ip", "ip", "dsfield"}, {6, "ipv6", "ip6", "priority"}} {
		if r.options.IPVersion != 0 && r.options.IPVersion != family.version {
			continue
		}
		match := fmt.Sprintf("match %s protocol 17 0xff match %[1]s dport %d 0xffff", family.header, c.Port)
		if r.s.Router.Match == configs.MatchDSCP {
			match = fmt.Sprintf("match %s %s 0x%02x 0xfc", family.header, family.tosKey, c.DSCP<<2)
		}
		r.add("filter", "parent %s protocol %s prio %d u32 %s flowid %s%s", parent, family.protocol, i+1, match, target, police)
	}
}
