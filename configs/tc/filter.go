package tc

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs/internal/device"
)

// key is one test of a u32 filter: the bits of mask, in the four bytes at offset, must be value.
type key struct {
	value, mask uint32
	offset      int
}

const (
	ipv4Header, ipv6Header = 20, 40
	udp                    = 17
)

// headerWord returns four bytes of a probe's headers, and which of their bits a scenario decides.
func headerWord(p device.Probe, offset int) (value, known uint32) {
	tos := uint32(p.DSCP) << 2
	switch {
	case p.IPv6 && offset == 0:
		return 6<<28 | tos<<20, 0xfff00000
	case p.IPv6 && offset == 4:
		return udp << 8, 0x0000ff00
	case !p.IPv6 && offset == 0:
		return 0x45<<24 | tos<<16, 0xffff0000
	case !p.IPv6 && offset == 4:
		return 0, 0x00003fff // never a fragment
	case !p.IPv6 && offset == 8:
		return udp << 16, 0x00ff0000
	case p.IPv6 && offset == ipv6Header, !p.IPv6 && offset == ipv4Header:
		return uint32(p.Port), 0x0000ffff
	}
	return 0, 0
}

// selectors places the fields that a command can name: their first byte, width, and shift within it.
var selectors = map[string]struct{ offset, width, shift int }{
	"ip tos": {1, 1, 0}, "ip dsfield": {1, 1, 0}, "ip precedence": {1, 1, 0}, "ip protocol": {9, 1, 0},
	"ip sport": {20, 2, 0}, "ip dport": {22, 2, 0},
	"ip6 priority": {0, 2, 4}, "ip6 protocol": {6, 1, 0}, "ip6 sport": {40, 2, 0}, "ip6 dport": {42, 2, 0},
}

// unknownKey tests bits that no scenario decides, such as an address.
var unknownKey = key{mask: math.MaxUint32, offset: 12}

// readKey reads the words after "match", in any of the three forms.
func readKey(words []string) key {
	words = append(slices.Clone(words[:min(len(words), 8)]), make([]string, 8)...)
	value, mask, shown := strings.Cut(words[0], "/")
	switch {
	case words[0] == "value" && words[5] == "":
		return key{parseHex(words[1]), parseHex(words[3]), decimal(words[7])}
	case shown && words[1] == "at":
		return key{parseHex(value), parseHex(mask), decimal(words[2])}
	case (words[1] == "src" || words[1] == "dst") && strings.HasSuffix(words[2], "/0"):
		return key{}
	}
	field, known := selectors[words[0]+" "+words[1]]
	if width := map[string]int{"u8": 1, "u16": 2, "u32": 4}[words[0]]; width > 0 {
		field.width, known = width, true
		if words[3] == "at" {
			field.offset = decimal(words[4])
		}
	} else {
		words = words[1:]
	}
	number, err := strconv.ParseUint(words[1], 0, 32)
	if !known || err != nil || field.offset < 0 || field.offset%4+field.width > 4 {
		return unknownKey
	}
	place := func(bits uint32) uint32 {
		var bytes [8]byte
		binary.BigEndian.PutUint32(bytes[field.offset%4:], bits<<field.shift<<(32-8*field.width))
		return binary.BigEndian.Uint32(bytes[:])
	}
	return key{place(uint32(number)), place(parseHex(words[2])), field.offset &^ 3}
}

// decimal returns -1 for what is not a plain number, such as an offset past a variable header.
func decimal(text string) int {
	n, err := strconv.Atoi(text)
	if err != nil {
		return -1
	}
	return n
}

func (im *importer) filtersOf(qdisc *object) []*object {
	return im.find("filter", func(f *object) bool {
		return f.parent() == qdisc.id() || f.parent() == handle{} && qdisc.has("root") && !f.has("ingress") && !f.has("egress")
	})
}

// addFilters turns a qdisc's filters into rules, in the order in which the kernel tries them.
func (im *importer) addFilters(qdisc *object, queues map[handle]*device.Queue) {
	filters := im.filtersOf(qdisc)
	slices.SortStableFunc(filters, func(a, b *object) int { return decimal(a.after("pref", "prio")) - decimal(b.after("pref", "prio")) })
	for _, f := range filters {
		f.used = true
		target := f.after("flowid", "classid")
		if target == "" {
			// tc lists each chain and hash table before the filters in it.
			if f.has("match") || f.has("action") || f.has("actions") || f.has("police") {
				im.notes.Add(f.line, "%s chooses no class, and is left out", f)
			}
			continue
		}
		rule := device.Rule{Match: device.All(protocolMatch(f), im.filterMatch(f)), Queue: queues[parseHandle(target)]}
		if rule.Queue == nil {
			im.notes.Add(f.line, "%s leads to %s, which is not one of the queues", f, target)
		}
		police := f.from("police")
		if slices.ContainsFunc(police.words, func(word string) bool { return word == "drop" || strings.HasPrefix(word, "drop/") }) {
			rule.Police, rule.PoliceBurst = police.rate("rate"), police.size("burst")
		} else if f.has("action") || f.has("actions") || f.has("police") {
			im.notes.Add(f.line, "the action of %s is left out", f)
		}
		im.router.Rules = append(im.router.Rules, rule)
	}
}

func protocolMatch(f *object) device.Match {
	switch f.after("protocol") {
	case "ip", "ipv6":
		return device.Family(f.after("protocol") == "ipv6")
	case "all", "":
		return device.Always
	}
	return device.Never
}

func (im *importer) filterMatch(f *object) device.Match {
	switch f.kind {
	case "matchall":
		return device.Always
	case "u32":
		return im.u32Match(f)
	case "flower":
		return im.flowerMatch(f)
	}
	return im.unknownFilter(f)
}

func (im *importer) unknownFilter(f *object) device.Match {
	im.notes.Add(f.line, "%s tests more than the UDP destination port and the DSCP, and is taken to match no probe", f)
	return device.Never
}

func (im *importer) u32Match(f *object) device.Match {
	var keys []key
	for i, word := range f.words {
		if word != "match" {
			continue
		}
		k := readKey(f.words[i+1:])
		if _, known := headerWord(device.Probe{IPv6: f.after("protocol") == "ipv6"}, k.offset); k.mask&^known != 0 {
			return im.unknownFilter(f)
		}
		if k.offset >= ipv4Header {
			im.router.Ports = append(im.router.Ports, uint16(k.value&k.mask), uint16(k.value|^k.mask))
		}
		keys = append(keys, k)
	}
	return func(p device.Probe) bool {
		return !slices.ContainsFunc(keys, func(k key) bool {
			value, known := headerWord(p, k.offset)
			return k.mask&^known != 0 || (value^k.value)&k.mask != 0
		})
	}
}

var otherFlowerKeys = []string{"src_ip", "dst_ip", "src_port", "src_mac", "dst_mac", "vlan_id", "vlan_prio", "ip_ttl", "indev", "ct_state", "ct_mark", "enc_key_id", "mpls_label", "ip_flags"}

func (im *importer) flowerMatch(f *object) device.Match {
	if slices.ContainsFunc(otherFlowerKeys, f.has) {
		return im.unknownFilter(f)
	}
	if protocol := f.after("ip_proto"); protocol != "" && protocol != "udp" {
		return device.Never
	}
	var conditions []device.Match
	if ports := f.after("dst_port"); ports != "" {
		first, last, _ := strings.Cut(ports, "-")
		if ports == "start" {
			first, last = f.after("start"), f.after("end")
		}
		low, high := decimal(first), decimal(cmp.Or(last, first))
		if low < 0 || high < 0 {
			return im.unknownFilter(f)
		}
		im.router.Ports = append(im.router.Ports, uint16(low), uint16(high))
		conditions = append(conditions, device.PortRange(low, high))
	}
	if tos := f.after("ip_tos"); tos != "" {
		value, mask, _ := strings.Cut(tos, "/")
		number, err := strconv.ParseUint(value, 0, 8)
		if err != nil {
			return im.unknownFilter(f)
		}
		conditions = append(conditions, device.DSCPBits(uint8(number>>2), uint8(parseHex(cmp.Or(mask, "ff"))>>2)))
	}
	return device.All(conditions...)
}
