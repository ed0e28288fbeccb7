package cisco

import (
	"cmp"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/units"
)

// amount is a rate in bit/s, or a share of whatever rate is above it.
type amount struct{ rate, share float64 }

func (a amount) of(whole float64) float64 { return a.rate + a.share*whole }

// policyClass is one class of a policy map, with what its commands say.
type policyClass struct {
	statement
	name string
	// level is 1 or 2 for a priority class, and otherwise zero.
	level                    int
	shape, guarantee, police amount
	// remaining is the claim on what priority and guarantees leave: a ratio, or a percentage.
	remaining        float64
	remainingPercent bool
	// The sizes are in bytes.
	shapeBurst, policeBurst, accounting, limitBytes int
	limit                                           int
	limitSeconds                                    float64
	child                                           string
	shapeLine, childLine                            statement
}

func (c *policyClass) queues() bool {
	return c.level > 0 || c.remaining > 0 || c.guarantee != amount{} || c.shape != amount{} || c.name == defaultClass
}

func (im *importer) policyClasses(policy *block) []*policyClass {
	policy.used = true
	var classes []*policyClass
	for _, s := range policy.body {
		switch {
		case s.is("class") && len(s.words) > 1:
			classes = append(classes, &policyClass{statement: s, name: s.words[len(s.words)-1]})
		case len(classes) == 0 || !im.readAction(classes[len(classes)-1], s):
			im.leaveOut(s)
		}
	}
	return classes
}

// readAction reports whether it understood the statement.
func (im *importer) readAction(c *policyClass, s statement) (understood bool) {
	var rest statement
	switch {
	case s.is("priority"):
		return im.readPriority(c, s)
	case s.is("bandwidth", "remaining", "ratio"), s.is("bandwidth", "remaining", "percent"):
		claim, ok := s.number(3)
		c.remaining, c.remainingPercent = float64(max(claim, 0)), strings.EqualFold(s.word(2), "percent")
		return ok && len(s.words) == 4
	case s.is("bandwidth"):
		c.guarantee, rest, understood = readAmount(s.from(1), 1000)
		return understood && len(rest.words) == 0
	case s.is("shape", "average"):
		return readShape(c, s)
	case s.is("shape", "target"):
		// Show output repeats the rate, which differs only under adaptive or peak shaping.
		target, _ := s.number(2)
		return float64(target) == c.shape.rate
	case s.is("police"):
		return readPolice(c, s.from(1))
	case s.is("conform-action"), s.is("exceed-action"), s.is("violate-action"):
		return readPoliceActions(c, s)
	case s.is("queue-limit"):
		return readLimit(c, s)
	case s.is("service-policy") && len(s.words) == 2:
		c.child, c.childLine = s.word(1), s
		return true
	}
	return false
}

// readAmount reads "percent N", a number in units of scale bit/s, or one with its own unit.
func readAmount(s statement, scale float64) (a amount, rest statement, ok bool) {
	if s.is("percent") {
		percent, ok := s.number(1)
		return amount{share: float64(max(percent, 0)) / 100}, s.from(2), ok && percent > 0
	}
	text, rest := s.word(0), s.from(1)
	if strings.HasSuffix(strings.ToLower(rest.word(0)), "bps") {
		text, rest = text+rest.word(0), rest.from(1)
	}
	rate, err := units.ParseRate(strings.ToLower(text))
	if err != nil || rate <= 0 || rate > 1e13 {
		return amount{}, s, false
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil {
		rate *= scale
	}
	return amount{rate: rate}, rest, true
}

func (im *importer) readPriority(c *policyClass, line statement) bool {
	s := line.from(1)
	c.level = cmp.Or(c.level, 1)
	if level, ok := s.number(1); s.is("level") && ok && level > 0 {
		c.level, s = level, s.from(2)
	}
	if len(s.words) == 0 {
		return true
	}
	rate, s, ok := readAmount(s, 1000)
	if ok && c.police == (amount{}) {
		c.police, c.policeBurst = rate, -1
		if burst, given := s.number(0); given {
			c.policeBurst = burst
		}
		im.notes.Add(line.line, "%q polices only while the link is congested, but the scenario's policer always does", line.text)
	}
	return ok && len(s.words) <= 1
}

func readShape(c *policyClass, line statement) bool {
	shape, s, ok := readAmount(line.from(2), 1)
	c.shape, c.shapeLine, c.shapeBurst = shape, line, 0
	// The committed and the excess burst are in bits, and the excess equals the committed if it is left out.
	if committed, given := s.number(0); given && shape.rate > 0 {
		excess, both := s.number(1)
		if s = s.from(1); both {
			s = s.from(1)
		} else {
			excess = committed
		}
		c.shapeBurst = (committed + excess) / 8
	}
	if extra, given := s.number(2); given && s.is("account", "user-defined") {
		c.accounting, s = extra, s.from(3)
	}
	return ok && len(s.words) == 0
}

func readPolice(c *policyClass, s statement) bool {
	if s.is("cir") || s.is("rate") {
		s = s.from(1)
	}
	rate, s, ok := readAmount(s, 1)
	if !ok {
		return false
	}
	c.police, c.policeBurst = rate, 0
	if s.is("bc") || s.is("burst") {
		s = s.from(1)
	}
	if burst, given := s.number(0); given && !strings.EqualFold(s.word(1), "ms") {
		c.policeBurst, s = burst, s.from(1)
	}
	if s.is("bytes") {
		s = s.from(1)
	}
	return readPoliceActions(c, s)
}

// readPoliceActions understands a policer that drops its excess and leaves the
// rest alone. One that passes its excess on, marked or not, is no policer here.
func readPoliceActions(c *policyClass, s statement) bool {
	understood := true
	for ; len(s.words) > 0; s = s.from(1) {
		switch {
		case s.is("conform-action", "transmit"), s.is("exceed-action", "drop"), s.is("violate-action", "drop"):
			s = s.from(1)
		case s.is("exceed-action"):
			c.police = amount{}
			return false
		default:
			understood = false
		}
	}
	return understood
}

func readLimit(c *policyClass, s statement) bool {
	size, ok := s.number(1)
	if !ok || size < 1 {
		return false
	}
	switch strings.ToLower(s.word(2)) {
	case "", "packets":
		c.limit = size
	case "bytes":
		c.limitBytes = size
	case "ms":
		c.limitSeconds = float64(size) / 1e3
	case "us":
		c.limitSeconds = float64(size) / 1e6
	default:
		return false
	}
	return true
}
