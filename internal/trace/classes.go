package trace

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
)

// Class is a part of a trace's packets.
type Class struct {
	Name string
	// Filter is the expression that selects them. Empty is all.
	Filter string
	// Port and DSCP are set if they define the class.
	Port  uint16
	DSCP  uint8
	match Filter
}

// Classes put each packet in the first class that selects it.
type Classes []Class

// Of returns the index of a packet's class, or -1.
func (classes Classes) Of(packet *Packet) int {
	for i := range classes {
		if classes[i].match.Match(packet) {
			return i
		}
	}
	return -1
}

// Needs returns the fields that the classes are told by.
func (classes Classes) Needs() (fields Field) {
	for _, class := range classes {
		fields |= class.match.needs
	}
	return fields
}

// NewClass returns the class of the packets that a filter selects.
func NewClass(name, filter string) (Class, error) {
	match, err := ParseFilter(filter)
	return Class{Name: name, Filter: filter, match: match}, err
}

// ParseClasses reads definitions such as "voice=udp port 5060". A name alone takes all that is left.
func ParseClasses(definitions []string) (Classes, error) {
	if len(definitions) > configs.MaxClasses {
		return nil, fmt.Errorf("there are %d classes, and the limit is %d", len(definitions), configs.MaxClasses)
	}
	var classes Classes
	for i, definition := range definitions {
		name, filter, found := strings.Cut(definition, "=")
		name = strings.TrimSpace(name)
		if name == "" || !found && (i < len(definitions)-1 || strings.Contains(name, " ")) {
			return nil, fmt.Errorf("a class is NAME=FILTER, such as 'voice=udp port 5060', not %q", definition)
		}
		if slices.ContainsFunc(classes, func(other Class) bool { return other.Name == name }) {
			return nil, fmt.Errorf("two classes are called %q", name)
		}
		class, err := NewClass(name, filter)
		if err != nil {
			return nil, err
		}
		classes = append(classes, class)
	}
	return classes, nil
}
