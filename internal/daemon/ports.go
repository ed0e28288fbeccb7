package daemon

import (
	"fmt"
	"strconv"
	"strings"
)

// PortRange is the data ports that a sink may open. It is a command-line value.
type PortRange struct{ First, Last uint16 }

// DefaultPorts covers the presets.
var DefaultPorts = PortRange{63000, 63099}

func (r *PortRange) String() string { return fmt.Sprintf("%d-%d", r.First, r.Last) }

// Type names the value in help pages.
func (*PortRange) Type() string { return "FIRST-LAST" }

// Set reads a range such as 63000-63099, or a single port.
func (r *PortRange) Set(text string) error {
	firstText, lastText, isRange := strings.Cut(text, "-")
	if !isRange {
		lastText = firstText
	}
	first, firstErr := strconv.ParseUint(strings.TrimSpace(firstText), 10, 16)
	last, lastErr := strconv.ParseUint(strings.TrimSpace(lastText), 10, 16)
	if firstErr != nil || lastErr != nil || first == 0 || first > last {
		return fmt.Errorf("write a range of ports from 1 to 65535, such as %s", &DefaultPorts)
	}
	*r = PortRange{uint16(first), uint16(last)}
	return nil
}

func (r *PortRange) has(port uint16) bool { return r.First <= port && port <= r.Last }

func (r *PortRange) all() (ports []uint16) {
	for port := int(r.First); port <= int(r.Last); port++ {
		ports = append(ports, uint16(port))
	}
	return ports
}
