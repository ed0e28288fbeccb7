package trace

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/units"
)

// ParseGrouping reads the name of the field that classes are to be found by.
func ParseGrouping(name string) (Field, error) {
	for _, field := range []Field{FieldPort, FieldDSCP, FieldProtocol, FieldClass} {
		if strings.EqualFold(name, field.String()) {
			return field, nil
		}
	}
	return 0, fmt.Errorf("classes are found by port, dscp, protocol or class, not by %q", name)
}

// censusEntries bounds the port pairs and the class names that a census tells apart.
const censusEntries = 1 << 16

// Census counts packets by their fields, to find the classes of a trace.
type Census struct {
	total          int64
	dscp, protocol [256]int64
	ports          map[[2]uint16]int64
	names          map[string]int64
	// order holds the names as they first came.
	order []string
}

// Add counts a packet.
func (c *Census) Add(packet *Packet) {
	if c.total++; c.total == 1 {
		c.ports, c.names = map[[2]uint16]int64{}, map[string]int64{}
	}
	c.dscp[packet.DSCP]++
	c.protocol[packet.Protocol]++
	pair := [2]uint16{packet.SourcePort, packet.DestinationPort}
	if len(c.ports) >= censusEntries && c.ports[pair] == 0 {
		pair = [2]uint16{0, min(pair[0], pair[1])} // the lower port is the likelier to name a service
	}
	c.ports[pair]++
	if name := packet.Class; name != "" {
		if _, known := c.names[name]; known {
			c.names[name]++
		} else if len(c.names) < censusEntries {
			name = strings.Clone(name)
			c.names[name], c.order = 1, append(c.order, name)
		}
	}
}

// SeveralMarks reports whether the packets have more than one DSCP.
func (c *Census) SeveralMarks() bool { return slices.Max(c.dscp[:]) < c.total }

// group is a class with its number of packets and its place in the result.
type group struct {
	Class
	packets int64
	place   int
}

// Classes returns the busiest values of a field as classes, and "other" for
// any that are left. DSCPs come highest first, and the rest in their own order.
func (c *Census) Classes(by Field) Classes {
	groups := c.groups(by)
	slices.SortStableFunc(groups, func(a, b group) int { return cmp.Compare(b.packets, a.packets) })
	covered := func() (sum int64) {
		for _, g := range groups {
			sum += g.packets
		}
		return sum
	}
	if len(groups) > configs.MaxClasses || covered() < c.total {
		groups = groups[:min(len(groups), configs.MaxClasses-1)]
	}
	slices.SortFunc(groups, func(a, b group) int { return cmp.Compare(a.place, b.place) })
	var classes Classes
	for _, g := range groups {
		classes = append(classes, g.Class)
	}
	if covered() < c.total {
		name := "other"
		for slices.ContainsFunc(classes, func(class Class) bool { return class.Name == name }) {
			name += "s"
		}
		classes = append(classes, Class{Name: name})
	}
	return classes
}

func (c *Census) groups(by Field) []group {
	var groups []group
	add := func(class Class, packets int64, place int, match predicate) {
		if class.match = (Filter{match, by}); packets > 0 {
			groups = append(groups, group{class, packets, place})
		}
	}
	switch by {
	case FieldDSCP:
		for code := range uint8(64) {
			name := units.DSCPName(code)
			if isDigit(name[0]) {
				name = "dscp" + name
			}
			add(Class{Name: name, Filter: fmt.Sprint("dscp ", code), DSCP: code}, c.dscp[code], -int(code),
				func(p *Packet) bool { return p.DSCP == code })
		}
	case FieldProtocol:
		for number, packets := range c.protocol {
			name := cmp.Or(protocolNames[uint8(number)], fmt.Sprint("proto", number))
			add(Class{Name: name, Filter: fmt.Sprint("proto ", number)}, packets, number,
				func(p *Packet) bool { return int(p.Protocol) == number })
		}
	case FieldClass:
		for place, name := range c.order {
			add(Class{Name: name, Filter: "class " + strconv.Quote(name)}, c.names[name], place,
				func(p *Packet) bool { return p.Class == name })
		}
	case FieldPort:
		left := maps.Clone(c.ports)
		for range configs.MaxClasses {
			port, packets := takeBusiestPort(left)
			add(Class{Name: fmt.Sprint("port", port), Filter: fmt.Sprint("port ", port), Port: port}, packets, int(port),
				func(p *Packet) bool { return p.SourcePort == port || p.DestinationPort == port })
		}
	}
	return groups
}

// takeBusiestPort removes the port with the most packets at either end. Of one
// flow's two ports it prefers a well-known one, and then the one sent to.
func takeBusiestPort(pairs map[[2]uint16]int64) (port uint16, packets int64) {
	const wellKnown, ephemeral = 1024, 32768
	either, sentTo := map[uint16]int64{}, map[uint16]int64{}
	for pair, count := range pairs {
		either[pair[1]] += count
		sentTo[pair[1]] += count
		if pair[0] != pair[1] {
			either[pair[0]] += count
		}
	}
	// A high port that is only sent from is a client's, though all its flows may share it.
	maps.DeleteFunc(either, func(port uint16, _ int64) bool { return port == 0 || port >= ephemeral && sentTo[port] == 0 })
	if len(either) == 0 {
		return 0, 0
	}
	port = slices.MaxFunc(slices.Collect(maps.Keys(either)), func(a, b uint16) int {
		return cmp.Or(cmp.Compare(either[a], either[b]), cmp.Compare(min(b/wellKnown, 1), min(a/wellKnown, 1)),
			cmp.Compare(sentTo[a], sentTo[b]), cmp.Compare(b, a))
	})
	maps.DeleteFunc(pairs, func(pair [2]uint16, _ int64) bool { return pair[0] == port || pair[1] == port })
	return port, either[port]
}
