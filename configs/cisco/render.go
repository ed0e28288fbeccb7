package cisco

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/units"
)

// RenderOptions says where a configuration is to apply.
type RenderOptions struct {
	// Interface is the egress interface. Empty is GigabitEthernet0/1.
	Interface string
	// IPVersion is 4 or 6 to match that version alone. Zero is all that the feature can match.
	IPVersion int
}

const (
	defaultInterface = "GigabitEthernet0/1"
	// firstAccessList is near the top of the numbered lists, where it is least likely to be in use.
	firstAccessList  = 2691
	maxLegacyLimit   = 32767
	maxNameLength    = 40
	namePrefix       = "qoslab-"
	linkRemarkFormat = "! qoslab link: %s with %d bytes of overhead"
)

var (
	legacyQueues = [4]string{"high", "medium", "normal", "low"}
	legacyLimits = [4]int{20, 40, 60, 80}
	unsafeInName = regexp.MustCompile(`[^A-Za-z0-9_.-]+`)
)

// word keeps what is safe in a name or a comment: IOS acts on a question mark as it is typed.
func word(text string) string {
	return fmt.Sprintf("%.*s", maxNameLength-len(namePrefix)-2, strings.Trim(unsafeInName.ReplaceAllString(text, "_"), "_"))
}

// dscpWord uses only the names that every IOS knows.
func dscpWord(dscp uint8) string {
	if name := strings.ToLower(units.DSCPName(dscp)); name == "ef" || strings.HasPrefix(name, "af") || strings.HasPrefix(name, "cs") {
		return name
	}
	return strconv.Itoa(int(dscp))
}

func newScript(s *configs.Scenario, feature string) *device.Script {
	out := &device.Script{Remark: "!"}
	out.Comment("%s for the qoslab scenario %s. Paste it in configuration mode. It has not been tried on a Cisco device.", feature, word(s.Name))
	out.Line(linkRemarkFormat, units.FormatRate(s.Router.Rate), s.Router.Overhead)
	return out
}

// RenderPriorityList writes legacy priority queueing, with the commands to undo
// it and to read its counters as comments. It refuses what the feature cannot express.
func RenderPriorityList(s *configs.Scenario, options RenderOptions) ([]byte, error) {
	s, err := device.Prepare(s, options.Interface, options.IPVersion)
	if err == nil {
		err = checkPriorityList(s, options)
	}
	if err != nil {
		return nil, err
	}
	iface := cmp.Or(options.Interface, defaultInterface)
	out := newScript(s, "A priority list")
	out.Comment("A priority list does not shape, so the interface itself must run at that rate. It matches IPv4 only, and puts other traffic in the normal queue.")
	if s.Router.Match == configs.MatchDSCP {
		out.Comment("Priority list 1 and the access lists from %d must be unused.", firstAccessList)
	} else {
		out.Comment("Priority list 1 must be unused.")
	}
	undo := []string{"interface " + iface, " no priority-group"}
	if s.Router.TxRing > 0 {
		undo = append(undo, " no tx-ring-limit")
	}
	undo = append(undo, " exit", "no priority-list 1")
	limits := legacyLimits
	for i, class := range s.Classes {
		limits[i] = class.QueueLimit
		if s.Router.Match == configs.MatchPort {
			out.Line("priority-list 1 protocol ip %s udp %d", legacyQueues[i], class.Port)
			continue
		}
		out.Line("access-list %d permit ip any any dscp %s", firstAccessList+i, dscpWord(class.DSCP))
		out.Line("priority-list 1 protocol ip %s list %d", legacyQueues[i], firstAccessList+i)
		undo = append(undo, fmt.Sprintf("no access-list %d", firstAccessList+i))
	}
	out.Line("priority-list 1 queue-limit %d %d %d %d", limits[0], limits[1], limits[2], limits[3])
	out.Line("interface %s", iface)
	out.Line(" priority-group 1")
	if s.Router.TxRing > 0 {
		out.Line(" tx-ring-limit %d", s.Router.TxRing)
	}
	out.Line("end")
	out.Commands("To read the counters:", "show queueing interface "+iface, "show interfaces "+iface)
	out.Commands("To undo, in configuration mode:", undo...)
	return out.Bytes(), nil
}

func checkPriorityList(s *configs.Scenario, options RenderOptions) error {
	switch {
	case s.Router.Scheduler != configs.Priority:
		return fmt.Errorf("a priority list has only strict priority, not %s: use ios-mqc", s.Router.Scheduler)
	case len(s.Classes) > len(legacyQueues):
		return fmt.Errorf("a priority list has four queues, and the scenario has %d classes: tc has enough", len(s.Classes))
	case options.IPVersion == 6:
		return errors.New("a priority list cannot match the ports or the DSCP of IPv6: use ios-mqc")
	case s.Router.Burst > 0:
		return errors.New("a priority list has no shaper, and so no burst: use ios-mqc")
	}
	for _, class := range s.Classes {
		if class.Police > 0 {
			return fmt.Errorf("a priority list cannot police %s: use ios-mqc", class.Name)
		}
		if class.QueueLimit > maxLegacyLimit {
			return fmt.Errorf("a priority list's queue holds at most %d packets, and %s has %d", maxLegacyLimit, class.Name, class.QueueLimit)
		}
	}
	return nil
}
