package cisco

import (
	"math"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/units"
)

// udpPorts are the names under which IOS shows UDP ports.
var udpPorts = map[string]int{
	"echo": 7, "discard": 9, "time": 37, "nameserver": 42, "tacacs": 49, "domain": 53, "bootps": 67, "bootpc": 68, "tftp": 69,
	"sunrpc": 111, "ntp": 123, "netbios-ns": 137, "netbios-dgm": 138, "netbios-ss": 139, "snmp": 161, "snmptrap": 162, "xdmcp": 177,
	"dnsix": 195, "mobile-ip": 434, "pim-auto-rp": 496, "isakmp": 500, "biff": 512, "who": 513, "syslog": 514, "talk": 517,
	"rip": 520, "ripv6": 521, "non500-isakmp": 4500,
}

var precedences = []string{"routine", "priority", "immediate", "flash", "flash-override", "critical", "internet", "network"}

func portNumber(s statement, i int) (int, bool) {
	if port, named := udpPorts[strings.ToLower(s.word(i))]; named {
		return port, true
	}
	port, ok := s.number(i)
	return port, ok && port >= 0 && port <= math.MaxUint16
}

// marking reads one value after the keyword dscp or precedence.
func marking(keyword, value string) (device.Match, bool) {
	if strings.EqualFold(keyword, "dscp") {
		dscp, err := units.ParseDSCP(value)
		return device.DSCPBits(dscp, device.WholeDSCP), err == nil
	}
	level := slices.Index(precedences, strings.ToLower(value))
	if len(value) == 1 && value[0] >= '0' && value[0] <= '7' {
		level = int(value[0] - '0')
	}
	return device.DSCPBits(uint8(level<<3), device.PrecedenceBits), level >= 0
}

// accessList returns the condition that a list permits a probe.
func (im *importer) accessList(name string, at statement) device.Match {
	list := im.accessLists.byName[name]
	if list == nil {
		im.notes.Add(at.line, "the access list %s is not in the text, and is taken to match no probe: paste its configuration too", name)
		return device.Never
	}
	list.used = true
	var matches []device.Match
	var permits []bool
	for _, entry := range list.body {
		if im.conditions++; im.conditions > maxConditions {
			break
		}
		if entry.is("sequence") {
			entry = entry.from(1)
		}
		if _, numbered := entry.number(0); numbered {
			entry = entry.from(1)
		}
		if !entry.is("remark") {
			matches, permits = append(matches, im.accessEntry(entry)), append(permits, entry.is("permit"))
		}
	}
	return device.All(device.Family(list.is("ipv6")), func(p device.Probe) bool {
		first := slices.IndexFunc(matches, func(m device.Match) bool { return m(p) })
		return first >= 0 && permits[first]
	})
}

var otherProtocols = []string{"tcp", "icmp", "igmp", "gre", "esp", "ahp", "ospf", "eigrp", "pim", "sctp", "ipinip", "pcp", "nos"}

func (im *importer) accessEntry(entry statement) device.Match {
	s := entry.from(1)
	switch protocol, numbered := s.number(0); {
	case !entry.is("permit") && !entry.is("deny"):
		return im.unknownCondition(entry)
	case s.is("any"):
		return device.Always
	case slices.Contains(otherProtocols, strings.ToLower(s.word(0))), numbered && protocol != 17:
		return device.Never
	case !s.is("ip") && !s.is("ipv6") && !s.is("udp") && !numbered:
		return im.unknownCondition(entry)
	}
	s, anySource := skipAddress(s.from(1))
	if _, _, onSourcePort := im.portCondition(s); onSourcePort {
		im.notes.Add(entry.line, "%q needs a source port, which a scenario does not set, and is taken to match no probe", entry.text)
		return device.Never
	}
	s, anyDestination := skipAddress(s)
	var conditions []device.Match
	if ports, rest, ok := im.portCondition(s); ok {
		conditions, s = append(conditions, ports), rest
	}
	for ; len(s.words) > 0; s = s.from(1) {
		if s.is("log") || s.is("log-input") {
			continue
		}
		// "show access-lists" ends an entry with its count of matches, or its number.
		if strings.HasPrefix(s.word(0), "(") || s.is("sequence") {
			break
		}
		marked, ok := marking(s.word(0), s.word(1))
		if !ok || !s.is("dscp") && !s.is("precedence") {
			return im.unknownCondition(entry)
		}
		conditions, s = append(conditions, marked), s.from(1)
	}
	switch {
	case anySource && anyDestination:
	case len(conditions) > 0 && entry.is("permit"):
		im.notes.Add(entry.line, "the sender and the sink are taken to have the addresses of %q", entry.text)
	default:
		im.notes.Add(entry.line, "the sender and the sink are taken not to have the addresses of %q", entry.text)
		return device.Never
	}
	return device.All(conditions...)
}

// skipAddress passes over any, a prefix, "host A", "object-group G" or an address with its wildcard.
func skipAddress(s statement) (rest statement, everyHost bool) {
	if s.is("any") || strings.Contains(s.word(0), "/") {
		return s.from(1), s.is("any") || strings.HasSuffix(s.word(0), "/0")
	}
	return s.from(2), s.word(1) == "255.255.255.255" && !s.is("host")
}

func (im *importer) portCondition(s statement) (ports device.Match, rest statement, ok bool) {
	first, ok := portNumber(s, 1)
	switch second, two := portNumber(s, 2); {
	case !ok:
	case s.is("range") && two:
		return im.portRange(first, second), s.from(3), true
	case s.is("gt"):
		return im.portRange(first+1, math.MaxUint16), s.from(2), true
	case s.is("lt"):
		return im.portRange(1, first-1), s.from(2), true
	case s.is("eq"), s.is("neq"):
		var listed []device.Match
		for port := first; ok; port, ok = portNumber(s, len(listed)+1) {
			listed = append(listed, im.portRange(port, port))
		}
		if ports = device.Any(listed...); s.is("neq") {
			ports = device.Not(ports)
		}
		return ports, s.from(len(listed) + 1), true
	}
	return nil, s, false
}

// portRange also offers ports near both ends of the range for the classes to use.
func (im *importer) portRange(low, high int) device.Match {
	for _, port := range []int{low, low + 1, low + 2, high} {
		if port >= low && port <= high {
			im.router.Ports = append(im.router.Ports, uint16(port))
		}
	}
	return device.PortRange(low, high)
}

func (im *importer) unknownCondition(s statement) device.Match {
	im.notes.Add(s.line, "%q is no condition on the UDP port or the DSCP, and is taken to match no probe", s.text)
	return device.Never
}
