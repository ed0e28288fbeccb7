package device

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

var interfaceName = regexp.MustCompile(`^([A-Za-z0-9][A-Za-z0-9_./:-]*( [0-9][0-9./:]*)?)?$`)

// Prepare validates a scenario and a renderer's options, and refuses what no real router does.
func Prepare(s *configs.Scenario, iface string, ipVersion int) (*configs.Scenario, error) {
	if err := s.Validate(); err != nil {
		return nil, err
	}
	s = s.WithDefaults()
	const instead = "; only the simulator and the software router have it"
	switch r := s.Router; {
	case !interfaceName.MatchString(iface):
		return nil, fmt.Errorf("%q is not the name of an interface", iface)
	case ipVersion != 0 && ipVersion != 4 && ipVersion != 6:
		return nil, fmt.Errorf("the IP version is 4 or 6, not %d", ipVersion)
	case r.Service != configs.ServiceBySize:
		return nil, fmt.Errorf("a real link has no %s service%s", r.Service, instead)
	case r.Pushout > 0:
		return nil, errors.New("the platform has no push-out" + instead)
	case r.Buffer > 0 && r.Scheduler != configs.FIFO:
		return nil, errors.New("the platform has no buffer that its queues share" + instead)
	}
	return s, nil
}

// FIFOLimit returns the packets that the one queue of a FIFO holds, or zero for no limit.
func FIFOLimit(s *configs.Scenario) int {
	if s.Router.Buffer > 0 {
		return s.Router.Buffer
	}
	total := 0
	for _, class := range s.Classes {
		if class.QueueLimit == 0 {
			return 0
		}
		total += class.QueueLimit
	}
	return total
}

// Script builds a configuration line by line.
type Script struct {
	// Remark is what starts a comment.
	Remark string
	text   strings.Builder
}

// Line adds one line. Whatever the arguments hold, they cannot start another.
func (s *Script) Line(format string, args ...any) {
	s.text.WriteString(present.Printable(fmt.Sprintf(format, args...)) + "\n")
}

// Comment adds a sentence, on as many lines as it takes.
func (s *Script) Comment(format string, args ...any) {
	for line := range strings.Lines(present.Wrap("  ", fmt.Sprintf(format, args...))) {
		s.Line("%s %s", s.Remark, strings.TrimSpace(line))
	}
}

// Commands adds commands for later use, as comments under a heading.
func (s *Script) Commands(heading string, commands ...string) {
	s.Line("%s", s.Remark)
	s.Comment("%s", heading)
	for _, command := range commands {
		s.Line("%s   %s", s.Remark, command)
	}
}

// Bytes returns the text so far.
func (s *Script) Bytes() []byte { return []byte(s.text.String()) }
