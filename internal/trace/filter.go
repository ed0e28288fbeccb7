package trace

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/units"
)

const maxFilter = 4096

// Filter selects packets. Its zero value selects all.
type Filter struct {
	match predicate
	needs Field
}

type predicate func(*Packet) bool

// Match reports whether the filter selects a packet.
func (f Filter) Match(packet *Packet) bool { return f.match == nil || f.match(packet) }

// ParseFilter reads an expression in the manner of tcpdump's. Its terms are
// udp, tcp and the like, proto N, [src|dst] port N or N-M, [src|dst] host or
// net ADDRESS, dscp NAME and class NAME. They are joined by not, and, or and
// brackets; terms that stand side by side must all hold.
func ParseFilter(text string) (Filter, error) {
	if len(text) > maxFilter {
		return Filter{}, fmt.Errorf("the filter is longer than %d characters", maxFilter)
	}
	p := filterParser{words: filterWord.FindAllString(text, -1)}
	if len(p.words) == 0 {
		return Filter{}, nil
	}
	match, err := p.anyOf()
	if err == nil && len(p.words) > 0 {
		err = errors.New("a bracket closes that never opened")
	}
	if err != nil {
		return Filter{}, fmt.Errorf("filter %q: %w", text, err)
	}
	return Filter{match, p.needs}, nil
}

var filterWord = regexp.MustCompile(`"(?:[^"\\]|\\.)*"|[()!]|[^\s()!]+`)

type filterParser struct {
	words []string
	needs Field
}

func (p *filterParser) take() string {
	if len(p.words) == 0 {
		return ""
	}
	word := p.words[0]
	p.words = p.words[1:]
	return word
}

func (p *filterParser) at(choices ...string) bool {
	return len(p.words) > 0 && slices.Contains(choices, strings.ToLower(p.words[0]))
}

func (p *filterParser) accept(choices ...string) bool { return p.at(choices...) && p.take() != "" }

func (p *filterParser) anyOf() (predicate, error) {
	left, err := p.allOf()
	if err != nil || !p.accept("or", "||") {
		return left, err
	}
	right, err := p.anyOf()
	return func(packet *Packet) bool { return left(packet) || right(packet) }, err
}

func (p *filterParser) allOf() (predicate, error) {
	left, err := p.factor()
	if err != nil || len(p.words) == 0 || p.at("or", "||", ")") {
		return left, err
	}
	p.accept("and", "&&")
	right, err := p.allOf()
	return func(packet *Packet) bool { return left(packet) && right(packet) }, err
}

func (p *filterParser) factor() (predicate, error) {
	switch {
	case p.accept("not", "!"):
		inner, err := p.factor()
		return func(packet *Packet) bool { return !inner(packet) }, err
	case p.accept("("):
		inner, err := p.anyOf()
		if err == nil && !p.accept(")") {
			err = errors.New("a bracket is not closed")
		}
		return inner, err
	}
	source, destination := !p.at("dst"), !p.at("src")
	p.accept("src", "dst")
	switch {
	case p.accept("port", "portrange"):
		return p.port(source, destination)
	case p.accept("host", "net") || source != destination:
		return p.network(source, destination)
	case p.accept("dscp"):
		p.needs |= FieldDSCP
		dscp, err := units.ParseDSCP(p.take())
		return func(packet *Packet) bool { return packet.DSCP == dscp }, err
	case p.accept("class"):
		p.needs |= FieldClass
		name := p.take()
		if unquoted, err := strconv.Unquote(name); err == nil {
			name = unquoted
		} else if name == "" {
			return nil, errors.New("class needs a name")
		}
		return func(packet *Packet) bool { return packet.Class == name }, nil
	}
	return p.protocol()
}

func (p *filterParser) protocol() (predicate, error) {
	p.needs |= FieldProtocol
	numbered := p.accept("proto")
	word := p.take()
	protocol, ok := parseProtocol(word)
	if !ok || !numbered && isDigit(word[0]) {
		return nil, fmt.Errorf("expected udp, tcp, icmp, proto, port, host, net, dscp or class, not %q", word)
	}
	return func(packet *Packet) bool { return packet.Protocol == protocol }, nil
}

func (p *filterParser) port(source, destination bool) (predicate, error) {
	p.needs |= FieldPort
	word := p.take()
	first, last, isRange := strings.Cut(word, "-")
	if !isRange {
		last = first
	}
	low, lowErr := strconv.ParseUint(first, 10, 16)
	high, highErr := strconv.ParseUint(last, 10, 16)
	if lowErr != nil || highErr != nil || low == 0 || low > high {
		return nil, fmt.Errorf("%q is not a port from 1 to 65535, or a range of them", word)
	}
	within := func(port uint16) bool { return low <= uint64(port) && uint64(port) <= high }
	return func(packet *Packet) bool {
		return source && within(packet.SourcePort) || destination && within(packet.DestinationPort)
	}, nil
}

func (p *filterParser) network(source, destination bool) (predicate, error) {
	p.needs |= FieldAddress
	word := p.take()
	network, err := netip.ParsePrefix(word)
	if host, hostErr := netip.ParseAddr(word); hostErr == nil {
		network = netip.PrefixFrom(host, host.BitLen())
	} else if err != nil {
		return nil, fmt.Errorf("%q is not an address or a network such as 192.0.2.0/24", word)
	}
	return func(packet *Packet) bool {
		return source && network.Contains(Address(packet.Source)) || destination && network.Contains(Address(packet.Destination))
	}, nil
}

func parseProtocol(word string) (uint8, bool) {
	for number, name := range protocolNames {
		if strings.EqualFold(name, word) {
			return number, true
		}
	}
	number, err := strconv.ParseUint(word, 10, 8)
	if err != nil {
		return 0, false
	}
	return uint8(number), true
}

// String names the fields, for messages.
func (f Field) String() string {
	var names []string
	for i, name := range []string{"protocol", "port", "DSCP", "address", "class", "session"} {
		if f&(1<<i) != 0 {
			names = append(names, name)
		}
	}
	return strings.Join(names, " and ")
}
