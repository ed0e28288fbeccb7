package cisco

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/units"
)

// ImportOptions settles what a configuration leaves open.
type ImportOptions struct {
	// Interface chooses among several with queues. It may be abbreviated, or be a policy map's name.
	Interface string
	// Rate is the interface's rate in bit/s. Zero is to take it from the configuration.
	Rate float64
}

// ethernetWire is what a physical Ethernet link charges per packet: header, checksum, preamble and gap.
const ethernetWire = 38

type importer struct {
	*config
	router device.Router
	notes  device.Notes
	// rate is the one that the user gave, and rateNote says where a guessed one is from.
	rate       float64
	rateNote   string
	conditions int
}

// Import reads a running-config, the output of "show policy-map interface", or
// both, as pasted from a terminal. It returns a scenario with a class for each
// queue of one interface, and notes on all that it left out or had to assume.
func Import(text []byte, options ImportOptions) (scenario *configs.Scenario, notes []string, err error) {
	cleaned, err := device.Clean(text)
	if err != nil {
		return nil, nil, err
	}
	im := &importer{config: parseConfig(cleaned), rate: options.Rate}
	iface, err := im.chooseInterface(options.Interface)
	if err != nil {
		return nil, nil, err
	}
	im.router.Name = iface.name
	im.findRate(iface)
	if err := im.importInterface(iface); err != nil {
		return nil, nil, err
	}
	if im.conditions > maxConditions {
		return nil, nil, errTooManyConditions
	}
	im.noteRate()
	im.noteUnused()
	if scenario, err = im.router.Scenario(&im.notes); err != nil {
		return nil, nil, err
	}
	return scenario, im.notes.List(), nil
}

func attaches(s statement) bool {
	return s.is("priority-group") || s.is("service-policy", "output") || s.is("service-policy", "out")
}

func (im *importer) chooseInterface(wanted string) (*block, error) {
	candidates := slices.DeleteFunc(slices.Clone(im.interfaces.inOrder), func(b *block) bool { return !slices.ContainsFunc(b.body, attaches) })
	if len(candidates) == 0 || im.policies.byName[wanted] != nil {
		candidates = im.unattached(wanted)
	}
	var names []string
	for _, candidate := range candidates {
		names = append(names, candidate.name)
	}
	listed := present.Printable(fmt.Sprintf("%.400s", strings.Join(names, ", ")))
	if wanted != "" {
		candidates = slices.DeleteFunc(candidates, func(b *block) bool { return !abbreviates(wanted, b.name) })
	}
	switch {
	case len(names) == 0:
		return nil, errors.New("it has no priority list and no output policy map: give a running-config, or the output of 'show policy-map interface' or 'tc -j'")
	case len(candidates) == 0:
		return nil, fmt.Errorf("it has no queues on %s, only on %s", wanted, listed)
	case len(candidates) > 1:
		return nil, fmt.Errorf("it has queues on %s: choose one with --interface", listed)
	}
	return candidates[0], nil
}

// unattached makes up an interface for each priority list and top-level policy, for text without one.
func (im *importer) unattached(wanted string) (interfaces []*block) {
	taken := map[string]bool{}
	for _, b := range slices.Concat(im.policies.inOrder, im.interfaces.inOrder) {
		for _, s := range b.body {
			if s.is("service-policy") {
				taken[s.words[len(s.words)-1]] = true
			}
		}
	}
	for _, policy := range im.policies.inOrder {
		if !taken[policy.name] || policy.name == wanted {
			interfaces = append(interfaces, &block{name: policy.name, body: []statement{newStatement(policy.line, "service-policy output "+policy.name)}})
		}
	}
	for _, list := range im.priorityLists.inOrder {
		interfaces = append(interfaces, &block{name: "priority-list-" + list.name, body: []statement{newStatement(list.line, "priority-group "+list.name)}})
	}
	return interfaces
}

var interfaceParts = regexp.MustCompile(`^([a-z-]+) ?([\d/.:]+)$`)

func abbreviates(short, full string) bool {
	a, b := interfaceParts.FindStringSubmatch(strings.ToLower(short)), interfaceParts.FindStringSubmatch(strings.ToLower(full))
	return short == full || a != nil && b != nil && a[2] == b[2] && strings.HasPrefix(b[1], a[1])
}

var (
	nominalRates = map[string]float64{
		"et": 1e7, "fa": 1e8, "gi": 1e9, "te": 1e10, "fo": 4e10, "hu": 1e11,
	}
	interfaceQoS = regexp.MustCompile(`(?i)queue|service-policy|rate-limit|shap|qos|priority|access-group|traffic-filter|bandwidth|mtu|^shutdown`)
)

// findRate takes the most trustworthy statement of the interface's own rate.
func (im *importer) findRate(iface *block) {
	r := &im.router
	r.Overhead = configs.DefaultOverhead
	if parts := interfaceParts.FindStringSubmatch(strings.ToLower(iface.name)); parts != nil && iface.line > 0 {
		if rate := nominalRates[fmt.Sprintf("%.2s", parts[1])]; rate > 0 {
			r.Rate, r.Overhead, im.rateNote = rate, ethernetWire, "the interface's name"
		}
	}
	for _, source := range []struct {
		keywords []string
		scale    float64
	}{{[]string{"bandwidth"}, 1e3}, {[]string{"speed"}, 1e6}, {[]string{"clock", "rate"}, 1}} {
		for _, s := range iface.body {
			if n, ok := s.number(len(source.keywords)); ok && s.is(source.keywords...) {
				r.Rate, im.rateNote = float64(n)*source.scale, fmt.Sprintf("line %d", s.line)
			}
		}
	}
	if im.linkRemark != nil {
		if rate, err := units.ParseRate(im.linkRemark[0]); err == nil {
			r.Rate, im.rateNote = rate, ""
			r.Overhead, _ = strconv.Atoi(im.linkRemark[1]) // the pattern allows only digits
		}
	}
	if im.rate > 0 {
		r.Rate, im.rateNote = im.rate, ""
	}
}

func (im *importer) noteRate() {
	if im.rateNote != "" {
		im.notes.Add(0, "the interface is taken to run at %s, from %s, with %d bytes of overhead: give --rate if it does not",
			present.BitRate(im.router.Rate), im.rateNote, im.router.Overhead)
	}
}

func (im *importer) importInterface(iface *block) error {
	iface.used = true
	var attachment statement
	for _, s := range iface.body {
		switch number, numbered := s.number(1); {
		case attaches(s) && attachment.words == nil:
			attachment = s
		case s.is("tx-ring-limit") && numbered:
			im.router.TxRing = number
		case s.is("bandwidth") && numbered:
		case interfaceQoS.MatchString(s.text):
			im.leaveOut(s)
		default:
			im.unrelated++
		}
	}
	name := attachment.words[len(attachment.words)-1]
	if attachment.is("priority-group") {
		return im.importPriorityList(name, attachment)
	}
	return im.importPolicy(name, attachment)
}

func (im *importer) leaveOut(s statement) { im.notes.Add(s.line, "%.200q is left out", s.text) }

func (im *importer) noteUnused() {
	for _, s := range im.stray {
		im.leaveOut(s)
	}
	for _, kind := range []struct {
		name string
		blocks
	}{{"policy map", im.policies}, {"priority list", im.priorityLists}, {"class map", im.classMaps}} {
		for _, b := range kind.inOrder {
			if !b.used {
				im.notes.Add(b.line, "the %s %s is left out: it has no part in this interface's output queues", kind.name, b.name)
			}
		}
	}
	for _, b := range slices.Concat(im.interfaces.inOrder, im.accessLists.inOrder) {
		if !b.used {
			im.unrelated += max(1, len(b.body))
		}
	}
	if im.unrelated > 0 {
		im.notes.Add(0, "lines about other things than this interface's queues are passed over: %s", present.Count(im.unrelated))
	}
}
