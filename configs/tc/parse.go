package tc

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs/internal/device"
)

const maxObjects = 2000

var (
	shownLine   = regexp.MustCompile(`^(qdisc \w+ [0-9a-f]+:|class \w+ [0-9a-f]*:[0-9a-f]*|filter (dev|parent|protocol) )`)
	commandLine = regexp.MustCompile(`(?:^|[\s/])(?:tc|\$TC|\$\{TC\}) +(qdisc|class|filter) +(add|replace|change) (.*)`)
	jsonStart   = regexp.MustCompile(`^\[\s*(\{|\]|$)`)
	jsonObject  = regexp.MustCompile(`"(kind|class)": ?"`)
	shellNoise  = regexp.MustCompile(`^(#|set |: |\[ |\w+=|export )|\btc +(-\S+ +)*\w+ +(del|show|ls|list)\b`)
	counters    = regexp.MustCompile(`^(Sent |backlog |lended:|tokens:|rate \S+ \d+pps|maxpacket |new_flows_len|Action statistics|index \d+ ref|ref \d+ bind)`)
)

// Recognize reports whether text is for Import: tc's output or its commands.
func Recognize(text []byte) bool {
	cleaned, _ := device.Clean(text) // text that cannot be cleaned is no one's
	for line := range strings.Lines(cleaned) {
		if line = strings.TrimSpace(line); shownLine.MatchString(line) || commandLine.MatchString(line) || jsonObject.MatchString(line) {
			return true
		}
	}
	return false
}

// parse reads any mix of forms: a tc before version 6.3 shows classes as plain text even under -j.
func parse(text string, notes *device.Notes) ([]*object, error) {
	var objects []*object
	var shown *object
	for number := 1; text != "" && len(objects) <= maxObjects; {
		line, _, _ := strings.Cut(text, "\n")
		length, trimmed := min(len(line)+1, len(text)), strings.TrimSpace(line)
		if jsonStart.MatchString(trimmed) {
			decoded, read, err := parseJSON(text, number)
			if err != nil {
				return nil, fmt.Errorf("the JSON that starts on line %d is broken (%w): give tc's output without -j", number, err)
			}
			objects, shown, length = append(objects, decoded...), nil, read
		} else {
			for strings.HasSuffix(trimmed, `\`) && length < len(text) && length < 1<<16 {
				next, _, _ := strings.Cut(text[length:], "\n")
				length, trimmed = min(length+len(next)+1, len(text)), strings.TrimSuffix(trimmed, `\`)+" "+strings.TrimSpace(next)
			}
			switch command := commandLine.FindStringSubmatch(trimmed); {
			case shownLine.MatchString(trimmed):
				shown = parseShown(trimmed, number)
				objects = append(objects, shown)
			case command != nil && trimmed[0] != '#':
				objects, shown = append(objects, parseCommand(command[1], command[3], number)), nil
			case trimmed == "" || shellNoise.MatchString(trimmed) || counters.MatchString(trimmed):
			case shown != nil && (line[0] == ' ' || strings.HasPrefix(trimmed, "match ")):
				shown.addDetail(strings.Fields(trimmed))
			default:
				notes.Add(number, "%.200q is left out", trimmed)
			}
		}
		number, text = number+strings.Count(text[:length], "\n"), text[length:]
	}
	if len(objects) > maxObjects {
		return nil, fmt.Errorf("it has more than %d qdiscs, classes and filters", maxObjects)
	}
	return objects, nil
}

func parseShown(line string, number int) *object {
	words := strings.Fields(strings.ReplaceAll(line, "*flowid", "flowid"))
	if words[0] != "filter" {
		return &object{line: number, role: words[0], kind: words[1], words: append([]string{"handle"}, words[2:]...)}
	}
	o := &object{line: number, role: "filter", words: words[1:]}
	if rest := o.from("pref").words; len(rest) > 2 {
		o.kind = rest[2]
	}
	return o
}

// addDetail takes an indented line, which under a qdisc may be its size table.
func (o *object) addDetail(words []string) {
	if o.role == "qdisc" && (words[0] == "linklayer" || words[0] == "overhead") {
		o.words = append(o.words, "stab")
	}
	o.words = append(o.words, words...)
}

// addressing is the keywords that may come before the kind in a command, each with a value.
var addressing = []string{"dev", "parent", "handle", "classid", "protocol", "prio", "pref", "priority", "chain", "overhead", "linklayer", "mtu", "mpu", "tsize"}

func parseCommand(role, arguments string, number int) *object {
	if end := strings.IndexAny(arguments, "#;|&"); end >= 0 {
		arguments = arguments[:end]
	}
	o := &object{line: number, role: role, typed: true, words: strings.Fields(strings.NewReplacer(`"`, "", "'", "").Replace(arguments))}
	for i := 0; i < len(o.words) && o.kind == ""; i++ {
		if slices.Contains(addressing, o.words[i]) && (role == "filter" || o.words[i] != "prio") {
			i++
		} else if o.words[i] != "root" && o.words[i] != "stab" {
			o.kind = o.words[i]
		}
	}
	return o
}

// parseJSON reads one array by its tokens, because tc repeats the key "match" within an object.
func parseJSON(text string, firstLine int) (objects []*object, length int, err error) {
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	current, line, counted := &object{}, firstLine, 0
	for depth := 0; len(objects) <= maxObjects; {
		token, err := decoder.Token()
		if err != nil {
			return nil, 0, err
		}
		offset := int(decoder.InputOffset())
		switch token {
		case json.Delim('['), json.Delim('{'):
			if depth++; depth == 2 {
				line, counted = line+strings.Count(text[counted:offset], "\n"), offset
				current = &object{line: line, fromJSON: true}
			}
		case json.Delim(']'), json.Delim('}'):
			if depth--; depth == 1 {
				objects = append(objects, current.identified())
			} else if depth == 0 {
				return objects, offset, nil
			}
		case false:
			// A flag that is off is as good as absent.
			current.words = current.words[:max(0, len(current.words)-1)]
		case true:
		default:
			current.words = append(current.words, fmt.Sprint(token))
		}
	}
	return objects, len(text), nil
}

func (o *object) identified() *object {
	switch o.role, o.kind = "qdisc", o.after("kind", "class"); {
	case o.has("pref"):
		o.role = "filter"
	case o.has("class") || o.has("classid"):
		o.role = "class"
	}
	return o
}
