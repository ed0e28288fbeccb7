package cisco

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/units"
)

// The ranges that IOS XE accepts.
const (
	priorityLevels = 2
	maxRatio       = 1000
	minMQCRate     = 8000
	minPoliceBurst = 1000
	maxAccounting  = 63
	maxMQCLimit    = 8_192_000
)

const (
	linkPolicy  = namePrefix + "link"
	queuePolicy = namePrefix + "queues"
)

// RenderMQC writes a shaper with a child policy of priority levels and weights
// for IOS XE, with the commands to undo it and to read its counters as
// comments. It refuses what the platform cannot express.
func RenderMQC(s *configs.Scenario, options RenderOptions) ([]byte, error) {
	s, err := device.Prepare(s, options.Interface, options.IPVersion)
	if err != nil {
		return nil, err
	}
	if err := checkMQC(s); err != nil {
		return nil, err
	}
	actions, err := queueActions(s)
	if err != nil {
		return nil, err
	}
	out, iface := newScript(s, "An IOS XE policy"), cmp.Or(options.Interface, defaultInterface)
	if s.Router.Burst == 0 {
		out.Comment("The shaper's burst is left to the platform; 'qoslab check' measures it.")
	}
	var made []string
	if s.Router.Scheduler != configs.FIFO {
		names := classNames(s)
		for i := range s.Classes {
			made = append(made, writeClassMap(out, s, i, names[i], options.IPVersion)...)
		}
		out.Line("policy-map %s", queuePolicy)
		for i, class := range s.Classes {
			out.Line(" class %s", names[i])
			out.Line("  %s", actions[i])
			out.Line("  queue-limit %d packets", class.QueueLimit)
			if class.Police > 0 {
				out.Line("  police cir %.0f bc %d conform-action transmit exceed-action drop", class.Police, class.PoliceBurst)
			}
		}
		made = append(made, "no policy-map "+queuePolicy)
	}
	writeShaper(out, s)
	out.Line("interface %s", iface)
	out.Line(" service-policy output %s", linkPolicy)
	out.Line("end")
	slices.Reverse(made)
	out.Commands("To read the counters:", "show policy-map interface "+iface+" output")
	out.Commands("To undo, in configuration mode:",
		append([]string{"interface " + iface, " no service-policy output " + linkPolicy, " exit", "no policy-map " + linkPolicy}, made...)...)
	return out.Bytes(), nil
}

func checkMQC(s *configs.Scenario) error {
	r := s.Router
	switch {
	case r.Rate < minMQCRate:
		return fmt.Errorf("the MQC shaper starts at 8kbit, above %s", units.FormatRate(r.Rate))
	case r.Overhead-configs.DefaultOverhead > maxAccounting:
		return fmt.Errorf("the MQC shaper charges at most %d bytes of overhead, not %d", configs.DefaultOverhead+maxAccounting, r.Overhead)
	case r.TxRing > 0:
		return errors.New("MQC cannot put a FIFO behind its shaper: tx_ring describes an interface's own ring")
	case r.Scheduler == configs.FIFO && (device.FIFOLimit(s) == 0 || device.FIFOLimit(s) > maxMQCLimit):
		return fmt.Errorf("an MQC queue holds 1 to %d packets: set router.buffer", maxMQCLimit)
	}
	for _, class := range s.Classes {
		switch {
		case r.Scheduler == configs.FIFO && class.Police > 0:
			return fmt.Errorf("a policer for %s needs a class of its own in MQC: use another scheduler than fifo", class.Name)
		case r.Scheduler != configs.FIFO && (class.QueueLimit == 0 || class.QueueLimit > maxMQCLimit):
			return fmt.Errorf("an MQC queue holds 1 to %d packets: set queue_limit for %s", maxMQCLimit, class.Name)
		case class.Police > 0 && (class.Police < minMQCRate || class.PoliceBurst < minPoliceBurst):
			return fmt.Errorf("an MQC policer needs at least 8kbit and a burst of %d bytes, which that of %s lacks", minPoliceBurst, class.Name)
		}
	}
	return nil
}

// queueActions returns the command that schedules each class.
func queueActions(s *configs.Scenario) ([]string, error) {
	var actions []string
	var weights []float64
	for i, class := range s.Classes {
		switch {
		case s.Router.Scheduler == configs.FIFO:
			return nil, nil
		case s.Router.Scheduler == configs.Priority && i == len(s.Classes)-1:
			// The lowest priority needs no level: it gets what remains.
			weights = append(weights, 1)
		case s.Router.Scheduler != configs.Priority && class.Weight > 0:
			weights = append(weights, class.Weight)
		case i >= priorityLevels:
			return nil, fmt.Errorf("IOS XE has two priority levels, and %s would need a third: use weights, or ios-pq for up to four strict queues", class.Name)
		default:
			actions = append(actions, fmt.Sprintf("priority level %d", i+1))
		}
	}
	ratios, err := wholeRatios(weights)
	for _, ratio := range ratios {
		actions = append(actions, fmt.Sprintf("bandwidth remaining ratio %.0f", ratio))
	}
	return actions, err
}

// wholeRatios returns the smallest whole numbers in the proportions of the
// weights: exactly if there are such, and else to within 1%.
func wholeRatios(weights []float64) ([]float64, error) {
	smallest, largest := slices.Min(weights), slices.Max(weights)
	for _, tolerance := range []float64{1e-9, 0.01} {
		for unit := 1.0; math.Round(unit*largest/smallest) <= maxRatio; unit++ {
			var ratios []float64
			for _, weight := range weights {
				if exact := unit * weight / smallest; math.Abs(math.Round(exact)/exact-1) <= tolerance {
					ratios = append(ratios, math.Round(exact))
				}
			}
			if len(ratios) == len(weights) {
				return ratios, nil
			}
		}
	}
	return nil, fmt.Errorf("MQC's ratios are whole numbers up to %d, which cannot give weights from %v to %v within 1%%", maxRatio, smallest, largest)
}

func classNames(s *configs.Scenario) []string {
	var names []string
	for i, class := range s.Classes {
		name := namePrefix + word(class.Name)
		for name == namePrefix || slices.Contains(names, name) {
			name = fmt.Sprintf("%.*s%d", maxNameLength-1, name, i+1)
		}
		names = append(names, name)
	}
	return names
}

// writeClassMap returns the commands that remove what it wrote.
func writeClassMap(out *device.Script, s *configs.Scenario, class int, name string, ipVersion int) (undo []string) {
	c := s.Classes[class]
	var matches []string
	mode := "match-any"
	switch {
	case s.Router.Match == configs.MatchDSCP && ipVersion == 4:
		matches = []string{"ip dscp " + dscpWord(c.DSCP)}
	case s.Router.Match == configs.MatchDSCP && ipVersion == 6:
		mode, matches = "match-all", []string{"protocol ipv6", "dscp " + dscpWord(c.DSCP)}
	case s.Router.Match == configs.MatchDSCP:
		matches = []string{"dscp " + dscpWord(c.DSCP)}
	default:
		for _, list := range []struct {
			version int
			command string
		}{{4, "ip access-list extended"}, {6, "ipv6 access-list"}} {
			if ipVersion == 0 || ipVersion == list.version {
				listName := fmt.Sprintf("%s-v%d", name, list.version)
				out.Line("%s %s", list.command, listName)
				out.Line(" permit udp any any eq %d", c.Port)
				matches, undo = append(matches, "access-group name "+listName), append(undo, "no "+list.command+" "+listName)
			}
		}
	}
	out.Line("class-map %s %s", mode, name)
	for _, match := range matches {
		out.Line(" match %s", match)
	}
	return append(undo, "no class-map "+name)
}

func writeShaper(out *device.Script, s *configs.Scenario) {
	shape := fmt.Sprintf("shape average %.0f", s.Router.Rate)
	if s.Router.Burst > 0 {
		shape += fmt.Sprintf(" %d 0", 8*int64(s.Router.Burst))
	}
	if extra := s.Router.Overhead - configs.DefaultOverhead; extra != 0 {
		shape += fmt.Sprintf(" account user-defined %d", extra)
	}
	out.Line("policy-map %s", linkPolicy)
	out.Line(" class class-default")
	out.Line("  %s", shape)
	if s.Router.Scheduler == configs.FIFO {
		out.Line("  queue-limit %d packets", device.FIFOLimit(s))
	} else {
		out.Line("  service-policy %s", queuePolicy)
	}
}
