package cisco

import (
	"fmt"
	"math"
	"strings"

	"github.com/qoslab/qoslab/configs/internal/device"
)

const (
	defaultClass = "class-default"
	// maxConditions bounds the work that nested class maps and long access lists can ask for.
	maxConditions = 5000
)

var errTooManyConditions = fmt.Errorf("it has more than %d classes and conditions, or a class map contains itself", maxConditions)

func (im *importer) classMap(name string, at statement) device.Match {
	classMap := im.classMaps.byName[name]
	switch {
	case name == defaultClass:
		return device.Always
	case classMap == nil:
		im.notes.Add(at.line, "the class map %s is not in the text, and is taken to match no probe", name)
		return device.Never
	}
	classMap.used = true
	var conditions []device.Match
	for _, s := range classMap.body {
		if im.conditions++; im.conditions > maxConditions {
			break
		}
		switch {
		case s.is("match", "not"):
			negated := newStatement(s.line, strings.Join(s.words[2:], " "))
			conditions = append(conditions, device.Not(im.condition(negated)))
		case s.is("match"):
			conditions = append(conditions, im.condition(s.from(1)))
		default:
			im.leaveOut(s)
		}
	}
	if classMap.is("class-map", "match-any") || len(conditions) == 0 {
		return device.Any(conditions...)
	}
	return device.All(conditions...)
}

// condition reads what follows the keyword match.
func (im *importer) condition(s statement) device.Match {
	switch {
	case s.is("any"):
		return device.Always
	case s.is("access-group"):
		return im.accessList(s.words[len(s.words)-1], s)
	case s.is("class-map"):
		return im.classMap(s.word(1), s)
	case s.is("protocol", "ip"), s.is("protocol", "ipv6"):
		return device.Family(s.is("protocol", "ipv6"))
	case s.is("ip", "rtp"):
		first, ok := portNumber(s, 2)
		if count, counted := s.number(3); ok && counted {
			even := func(p device.Probe) bool { return p.Port%2 == 0 }
			return device.All(device.Family(false), even, im.portRange(first, min(first+count, math.MaxUint16)))
		}
	case s.is("ip"):
		return device.All(device.Family(false), im.condition(s.from(1)))
	case s.is("dscp"), s.is("precedence"):
		var values []device.Match
		for _, value := range s.words[1:] {
			marked, ok := marking(strings.ToLower(s.word(0)), value)
			if !ok {
				return im.unknownCondition(s)
			}
			values = append(values, marked)
		}
		return device.Any(values...)
	}
	return im.unknownCondition(s)
}
