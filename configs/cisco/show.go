package cisco

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"
)

var (
	shownInterface = regexp.MustCompile(`^([A-Z][A-Za-z-]+ ?\d[\d/.:]*|Control Plane)(:? [A-Za-z]+ .*)?$`)
	shownPolicy    = regexp.MustCompile(`(?i)^Service-policy ?(input|output)? ?: ?(\S+)`)
	shownClass     = regexp.MustCompile(`(?i)^Class-map: ?(\S+)(?: \((match-\w+)\))?`)
	shownLevel     = regexp.MustCompile(`(?i)^priority level:? (\d)`)
	shownAside     = regexp.MustCompile(`\(\d+\)`)
	// shownCounter matches the lines that only count or explain.
	shownCounter = regexp.MustCompile(`(?i)^(\d+ packets|\d+ (second|minute)|\((queue|pkts|total|depth|bytes|low)|queueing$|` +
		`police:$|transmit$|drop$|(conformed|exceeded|violated) |packets marked|marker stat|mean queue|pkts/bytes|output queue: conv|` +
		`(dscp|class|cos) +(transmitted|random)|\S+ \d+/\d+ \d+/\d+|overhead accounting disabled|qos set$|lower bound)`)
)

// shownActions turn a line of the output into the command that caused it.
var shownActions = []struct {
	pattern *regexp.Regexp
	command string
}{
	{regexp.MustCompile(`(?i)^queue[ -]limit \d+ [um]s/ ?(\d+) bytes.*`), "queue-limit $1 bytes"},
	{regexp.MustCompile(`(?i)^queue[ -]limit (\d+) (\w+).*`), "queue-limit $1 $2"},
	{regexp.MustCompile(`(?i)^shape \((\w+)\) cir (\d+), bc (\d+), be (\d+)(.*)`), "shape $1 $2 $3 $4$5"},
	{regexp.MustCompile(`(?i)^target shape rate (\d+)$`), "shape target $1"},
	{regexp.MustCompile(`(?i)^bandwidth remaining (\d+) ?%.*`), "bandwidth remaining percent $1"},
	{regexp.MustCompile(`(?i)^bandwidth (?:\d+ ?% )?\(?(\d+) \(?kbps\)?$`), "bandwidth $1"},
	{regexp.MustCompile(`(?i)^priority: (?:\d+ ?% )?\(?(\d+) kbps\)?, burst bytes (\d+).*`), "priority $1 $2"},
	{regexp.MustCompile(`(?i)^priority: strict.*`), "priority"},
	{shownLevel, "priority level $1"},
	{regexp.MustCompile(`(?i)^(?:cir|rate) (\d+) bps, (?:bc|burst) (\d+) bytes$`), "police cir $1 bc $2"},
	{regexp.MustCompile(`(?i)^exp-weight-constant.*`), "random-detect"},
	{regexp.MustCompile(`(?i)^fair-queue.*`), "fair-queue"},
	{regexp.MustCompile(`(?i)^((?:ip )?(?:dscp|precedence)|cos|qos-group|mpls experimental \w+) (\w+)$`), "set $1 $2"},
}

var shownShare = regexp.MustCompile(`(?i)^(?:priority:|bandwidth) ([1-9]\d{0,2}) ?% \((\d{1,10}) kbps\)`)

// showReader rebuilds the configuration behind "show policy-map interface".
type showReader struct {
	*config
	iface *block
	// nest holds the policy being read, after the ones around it.
	nest     []*shownBlock
	classMap *block
}

type shownBlock struct {
	*block
	// The limits of the priority queues stand apart from their classes, by level.
	priorityLimits map[string]statement
	level          string
	inStats        bool
	// afterExceeded is set when the next line is what the policer does with its excess.
	afterExceeded bool
}

// takeShowOutput reads the statements that are show output, and returns the others.
func (c *config) takeShowOutput(statements []statement) (others []statement) {
	r := &showReader{config: c}
	for i := 0; i < len(statements); i++ {
		s := statements[i]
		startsPolicy := i+1 < len(statements) && shownPolicy.MatchString(statements[i+1].text)
		if name := shownInterface.FindStringSubmatch(s.text); name != nil && startsPolicy {
			r.closeFrom(0)
			r.iface = c.interfaces.open(strings.ReplaceAll(name[1], " ", ""), s)
			continue
		}
		if r.iface == nil && shownPolicy.MatchString(s.text) {
			r.iface = c.interfaces.open("interface", s)
		}
		if r.iface == nil || endsShowOutput(s) {
			r.closeFrom(0)
			r.iface, others = nil, append(others, s)
			continue
		}
		for i+1 < len(statements) && continues(s, statements[i+1]) {
			i++
			s = newStatement(s.line, strings.Repeat(" ", s.indent)+joinWrapped(s, statements[i]))
		}
		r.read(s)
	}
	r.closeFrom(0)
	return others
}

var configCommand = regexp.MustCompile(`^(sh|show|conf|configure|interface|class-map|policy-map|access-list|ipv?6? access-list|Building|Current|Extended|Standard|IPv6|end|exit)( |$)`)

func endsShowOutput(s statement) bool { return configCommand.MatchString(s.text) }

// terminalWidth is where a terminal breaks a line, which may be inside a word.
const terminalWidth = 80

// continues reports whether next is the rest of a line that the terminal broke.
func continues(s, next statement) bool {
	return next.line == s.line+1 && next.indent <= 1 && s.indent > 1 && s.indent+len(s.text) >= terminalWidth*3/4 &&
		!endsShowOutput(next) && !shownPolicy.MatchString(next.text) && !shownInterface.MatchString(next.text)
}

func joinWrapped(s, next statement) string {
	if next.indent == 0 && (s.indent+len(s.text))%terminalWidth == 0 {
		return s.text + next.text
	}
	return s.text + " " + next.text
}

// closeFrom ends the policies from a depth inwards.
func (r *showReader) closeFrom(depth int) {
	for _, policy := range r.nest[depth:] {
		policy.closeClass()
		for _, level := range []string{"1", "2"} {
			if limit, unclaimed := policy.priorityLimits[level]; unclaimed && limit.words != nil {
				r.stray = append(r.stray, statement{line: limit.line, text: limit.text + " of a priority queue that no class uses"})
			}
		}
	}
	r.nest = r.nest[:depth]
}

// closeClass gives a priority class the limit of its level.
func (p *shownBlock) closeClass() {
	if limit := p.priorityLimits[p.level]; !p.inStats && limit.words != nil {
		p.body = append(p.body, limit)
		p.priorityLimits[p.level] = statement{}
	}
	p.level, p.inStats = "", false
}

func (r *showReader) read(s statement) {
	if name := shownPolicy.FindStringSubmatch(s.text); name != nil {
		r.openPolicy(s, strings.ToLower(name[1]), name[2])
		return
	}
	class := shownClass.FindStringSubmatch(s.text)
	for depth := len(r.nest) - 1; class != nil && depth > 0 && s.indent < r.nest[depth].indent; depth-- {
		r.closeFrom(depth)
	}
	if len(r.nest) == 0 {
		r.unrelated++
		return
	}
	policy := r.nest[len(r.nest)-1]
	switch {
	case class != nil:
		policy.closeClass()
		policy.body = append(policy.body, newStatement(s.line, "class "+class[1]))
		// Each policy that uses a class map shows it again.
		r.classMap = r.classMaps.open(class[1], newStatement(s.line, "class-map "+class[2]+" "+class[1]))
		r.classMap.body, r.classMap.used = nil, true
	case s.is("queue", "stats"):
		policy.closeClass()
		policy.level, policy.inStats = "1", true
	case s.is("match:") && r.classMap != nil:
		r.classMap.body = append(r.classMap.body, newStatement(s.line, "match "+shownAside.ReplaceAllString(s.text[len("match:"):], "")))
	default:
		r.readAction(policy, s)
	}
}

func (r *showReader) openPolicy(s statement, direction, name string) {
	// Interfaces that share a policy show it each with their own rates.
	if r.policies.byName[name] != nil {
		name = fmt.Sprintf("%s@%d", name, s.line)
	}
	if direction != "" || len(r.nest) == 0 {
		r.closeFrom(0)
		r.iface.body = append(r.iface.body, newStatement(s.line, "service-policy "+cmp.Or(direction, "output")+" "+name))
	} else {
		parent := r.nest[len(r.nest)-1]
		parent.body = append(parent.body, newStatement(s.line, "service-policy "+name))
	}
	r.nest = append(r.nest, &shownBlock{block: r.policies.open(name, s), priorityLimits: map[string]statement{}})
}

func (r *showReader) readAction(policy *shownBlock, s statement) {
	if share := shownShare.FindStringSubmatch(s.text); share != nil && len(r.nest) == 1 {
		// A share of the interface, shown in kbit/s too, gives away the interface's bandwidth.
		numbers := newStatement(s.line, share[1]+" "+share[2])
		percent, _ := numbers.number(0)
		kilobits, _ := numbers.number(1)
		r.iface.body = append(r.iface.body, newStatement(s.line, fmt.Sprint("bandwidth ", kilobits*100/percent)))
	}
	if policy.afterExceeded {
		policy.afterExceeded = false
		policy.body = append(policy.body, newStatement(s.line, "exceed-action "+s.text))
		return
	}
	policy.afterExceeded = s.is("exceeded") && strings.HasSuffix(s.text, "actions:")
	if shownCounter.MatchString(s.text) {
		return
	}
	for _, action := range shownActions {
		if action.pattern.MatchString(s.text) {
			s = newStatement(s.line, action.pattern.ReplaceAllString(s.text, action.command))
			break
		}
	}
	if s.is("priority", "level") {
		policy.level = s.word(2)
	} else if s.is("priority") {
		policy.level = cmp.Or(policy.level, "1")
	}
	switch {
	case policy.inStats && s.is("queue-limit"):
		policy.priorityLimits[policy.level] = s
	case !policy.inStats || !s.is("priority"):
		policy.body = append(policy.body, s)
	}
}
