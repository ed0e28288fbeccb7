package cisco

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// statement is one line of configuration.
type statement struct {
	line, indent int
	// text is the line as typed, without its prompt and indentation. Words keep their case, for names.
	text  string
	words []string
}

func newStatement(line int, text string) statement {
	words := strings.Fields(text)
	return statement{line, len(text) - len(strings.TrimLeft(text, " ")), strings.Join(words, " "), words}
}

// is reports whether the statement starts with these keywords.
func (s statement) is(keywords ...string) bool {
	return len(s.words) >= len(keywords) && slices.EqualFunc(s.words[:len(keywords)], keywords, strings.EqualFold)
}

// word returns a word, or nothing past the end.
func (s statement) word(i int) string {
	if i >= len(s.words) {
		return ""
	}
	return s.words[i]
}

func (s statement) from(i int) statement {
	s.words = s.words[min(i, len(s.words)):]
	return s
}

// number returns a word that is a whole number. It is far from overflowing, so sums and products of a few are safe.
func (s statement) number(i int) (int, bool) {
	n, err := strconv.Atoi(s.word(i))
	return n, err == nil && n > -1e13 && n < 1e13
}

// block is a statement with the ones under it.
type block struct {
	statement
	name string
	body []statement
	// used is set once the block has had a part in the scenario.
	used bool
}

// config is the parts of a configuration that have to do with queueing.
type config struct {
	interfaces, classMaps, policies, accessLists, priorityLists blocks
	// linkRemark is the comment in which a renderer states what its commands do not.
	linkRemark []string
	// stray holds what may affect queueing but belongs to no block, and unrelated counts the other lines.
	stray     []statement
	unrelated int
}

type blocks struct {
	inOrder []*block
	byName  map[string]*block
}

// open returns the block of that name, which a configuration may enter more than once.
func (b *blocks) open(name string, header statement) *block {
	if b.byName == nil {
		b.byName = map[string]*block{}
	}
	if b.byName[name] == nil {
		b.byName[name] = &block{statement: header, name: name}
		b.inOrder = append(b.inOrder, b.byName[name])
	}
	return b.byName[name]
}

var (
	prompt     = regexp.MustCompile(`^\s*[A-Za-z][\w./:-]*(\([\w-]+\))?[#>]`)
	linkRemark = regexp.MustCompile(`^! qoslab link: (\S+) with (\d{1,4}) bytes of overhead`)
	globalQoS  = regexp.MustCompile(`(?i)^(no )?(mls qos|qos|platform qos|queue-list|table-map|auto qos|policy-map|class-map|priority-list|service-policy|access-list)\b`)
)

func parseConfig(text string) *config {
	c := &config{}
	var statements []statement
	banner := ""
	for i, line := range strings.Split(text, "\n") {
		s := newStatement(i+1, prompt.ReplaceAllString(line, ""))
		switch remark := linkRemark.FindStringSubmatch(s.text); {
		case banner != "":
			if strings.Contains(line, banner) {
				banner = ""
			}
		case s.is("banner") && len(s.words) > 2:
			// A banner is free text between two marks.
			mark := s.words[2][:1]
			if strings.HasPrefix(s.words[2], "^C") {
				mark = "^C"
			}
			if strings.Count(strings.Join(s.words[2:], " "), mark) == 1 {
				banner = mark
			}
		case remark != nil:
			c.linkRemark = remark[1:]
		case s.text != "" && s.text[0] != '!':
			statements = append(statements, s)
		}
	}
	c.readBlocks(c.takeShowOutput(statements))
	return c
}

// readBlocks goes by keywords, as IOS does, since pasted commands may have lost their indentation.
func (c *config) readBlocks(statements []statement) {
	var current *block
	for _, s := range statements {
		if opened, isHeader := c.openBlock(s); isHeader {
			current = opened
			continue
		}
		if current != nil && len(current.body) > 0 && current.body[0].indent > current.indent && s.indent <= current.indent && !s.is("exit") {
			current = nil
		}
		switch {
		case s.is("end"):
			current = nil
		case s.is("exit"), s.is("description"), s.is("remark"):
		case current != nil && (s.indent > current.indent || belongsUnindented(current, s)):
			current.body = append(current.body, s)
		case globalQoS.MatchString(s.text):
			current, c.stray = nil, append(c.stray, s)
		default:
			current = nil
			c.unrelated++
		}
	}
}

var globalCommand = regexp.MustCompile(`(?i)^(router|line|hostname|ip route|vlan|control-plane|route-map|crypto|ntp|snmp-server|show|write|do)\b`)

func belongsUnindented(b *block, s statement) bool {
	return !globalCommand.MatchString(s.text) && (len(b.body) == 0 || b.body[0].indent <= b.indent)
}

// openBlock returns the block that a statement opens, which is nil for one that is complete by itself.
func (c *config) openBlock(s statement) (opened *block, isHeader bool) {
	last := s.words[len(s.words)-1]
	switch {
	case len(s.words) < 2, (s.is("class-map", "type") || s.is("policy-map", "type")) && !strings.EqualFold(s.word(2), "qos"):
		return nil, false
	case s.is("interface"), s.is("int"):
		name := s.words[1]
		if next := s.word(2); next != "" && next[0] >= '0' && next[0] <= '9' {
			name += next
		}
		return c.interfaces.open(name, s), true
	case s.is("class-map"):
		return c.classMaps.open(last, s), true
	case s.is("policy-map"):
		return c.policies.open(last, s), true
	case s.is("ip", "access-list", "extended"), s.is("ip", "access-list", "standard"), s.is("ipv6", "access-list"),
		s.is("Extended", "IP", "access", "list"), s.is("Standard", "IP", "access", "list"), s.is("IPv6", "access", "list"):
		return c.accessLists.open(last, s), true
	case s.is("access-list"):
		list := c.accessLists.open(s.words[1], s)
		list.body = append(list.body, s.from(2))
		return nil, true
	case s.is("priority-list"):
		list := c.priorityLists.open(s.words[1], s)
		list.body = append(list.body, s.from(2))
		return nil, true
	}
	return nil, false
}
