package cisco

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs/internal/device"
)

const normalQueue = 2

func (im *importer) importPriorityList(name string, at statement) error {
	list := im.priorityLists.byName[name]
	if list == nil {
		return fmt.Errorf("priority-list %s, which line %d attaches, is not in the text", name, at.line)
	}
	if im.conditions += len(list.body); im.conditions > maxConditions {
		return errTooManyConditions
	}
	list.used = true
	var queues [len(legacyQueues)]*device.Queue
	for i, name := range legacyQueues {
		queues[i] = &device.Queue{Name: name, Limit: legacyLimits[i]}
	}
	named := func(word string) int { return slices.Index(legacyQueues[:], strings.ToLower(word)) }
	r := &im.router
	// Unmatched traffic is a class too, unless the list was rendered from a scenario without one.
	if im.linkRemark == nil {
		r.Default = queues[normalQueue]
	}
	for _, s := range list.body {
		switch {
		case s.is("protocol") && named(s.word(2)) >= 0:
			r.Rules = append(r.Rules, device.Rule{Match: im.legacyCondition(s), Queue: queues[named(s.word(2))]})
		case s.is("interface") && named(s.words[len(s.words)-1]) >= 0:
			r.Rules = append(r.Rules, device.Rule{Match: im.unknownCondition(s), Queue: queues[named(s.words[len(s.words)-1])]})
		case s.is("default") && named(s.word(1)) >= 0:
			r.Default = queues[named(s.word(1))]
		case s.is("queue-limit"):
			for i, queue := range queues {
				if limit, ok := s.number(i + 1); ok {
					queue.Limit = limit
				} else {
					im.notes.Add(s.line, "%q gives no limit for the %s queue, which keeps its %d", s.text, queue.Name, queue.Limit)
				}
			}
		default:
			im.leaveOut(s)
		}
	}
	for _, queue := range queues {
		if queue == r.Default || slices.ContainsFunc(r.Rules, func(rule device.Rule) bool { return rule.Queue == queue }) {
			r.Queues = append(r.Queues, queue)
		}
	}
	return nil
}

// legacyCondition reads "protocol PROTOCOL QUEUE [KEYWORD VALUE]".
func (im *importer) legacyCondition(s statement) device.Match {
	ipv4, rest := device.Family(false), s.from(3)
	switch port, isPort := portNumber(rest, 1); {
	case s.is("protocol", "ipv6") && len(rest.words) == 0:
		return device.Family(true)
	case !s.is("protocol", "ip"):
	case len(rest.words) == 0:
		return ipv4
	case rest.is("udp") && isPort:
		return device.All(ipv4, im.portRange(port, port))
	case rest.is("list"):
		return im.accessList(rest.word(1), s)
	}
	return im.unknownCondition(s)
}
