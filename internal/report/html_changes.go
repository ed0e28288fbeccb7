package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/parser"

	"github.com/qoslab/qoslab/internal/rundir"
)

// Limits that keep a comparison of unlike runs small.
const longestValue, mostChanges = 200, 60

// change is a setting that the runs do not share. Each value's term is its run's label.
type change struct {
	Key    string
	Values []fact
}

// settings are keyed as --set takes them, in the scenario's order.
type settings struct {
	keys   []string
	values map[string]string
}

func (s *settings) add(key, value string) { s.keys, s.values[key] = append(s.keys, key), value }

// addMapping goes down to the single values, but keeps a table of odds whole.
func (s *settings) addMapping(prefix string, node ast.Node, classNames []string) {
	mapping, ok := node.(*ast.MappingNode)
	if !ok || strings.HasSuffix(prefix, ".values.") {
		s.add(strings.TrimSuffix(prefix, "."), strings.Join(strings.Fields(node.String()), " "))
		return
	}
	for _, entry := range mapping.Values {
		key := prefix + entry.Key.String()
		if classes, ok := entry.Value.(*ast.SequenceNode); ok && key == "classes" {
			for i, class := range classes.Values {
				s.addMapping(classNames[i]+".", class, nil)
			}
		} else {
			s.addMapping(key+".", entry.Value, classNames)
		}
	}
}

func scriptLines(s subject) []string {
	script := readListing(s.Timeline.Runs[0].Dir.File(rundir.ScriptFile))
	return strings.FieldsFunc(script, func(r rune) bool { return r == '\n' || r == '\r' })
}

// ownScriptLines returns a run's router script without the start and the end that all the scripts share.
func ownScriptLines(s subject, all []subject) string {
	own := scriptLines(s)
	if len(own) == 0 {
		return ""
	}
	head, tail := len(own), len(own)
	for _, other := range all {
		if lines := scriptLines(other); len(lines) > 0 {
			head, tail = min(head, sharedStart(own, lines)), min(tail, sharedStart(reversed(own), reversed(lines)))
		}
	}
	if head+tail >= len(own) {
		return "(no lines of its own)"
	}
	return strings.Join(own[head:len(own)-tail], "\n")
}

func sharedStart(a, b []string) (lines int) {
	for lines < min(len(a), len(b)) && a[lines] == b[lines] {
		lines++
	}
	return lines
}

func reversed(lines []string) []string {
	lines = slices.Clone(lines)
	slices.Reverse(lines)
	return lines
}

func settingsOf(s subject, all []subject) settings {
	found := settings{values: map[string]string{}}
	var names []string
	for _, class := range s.Result.Classes {
		names = append(names, class.Name)
	}
	found.add("the router", describeBackend(s.Result.Router))
	found.add("the router's script", ownScriptLines(s, all))
	found.add("the sink", s.Result.Sink)
	found.add("the classes, in order", strings.Join(names, ", "))
	// An undeclared router's scenario is a placeholder.
	if file, err := parser.ParseBytes(s.Timeline.Scenario.YAML(), 0); err == nil && !s.Timeline.Undeclared {
		found.addMapping("", file.Docs[0].Body, names)
	}
	return found
}

// changes leaves out the keys of a class that only one run has, which the list of classes already shows.
func changes(subjects []subject) (all []change) {
	var each []settings
	var keys []string
	for _, s := range subjects {
		each = append(each, settingsOf(s, subjects))
		for _, key := range each[len(each)-1].keys {
			if !slices.Contains(keys, key) {
				keys = append(keys, key)
			}
		}
	}
	for _, key := range keys {
		c, distinct := change{Key: key}, map[string]bool{}
		for i, s := range subjects {
			if lacksClassOf(key, s, subjects) {
				continue
			}
			value := each[i].values[key]
			distinct[value] = true
			if value == "" {
				value = "not set"
			}
			c.Values = append(c.Values, fact{s.Label, clipText(value, longestValue)})
		}
		if len(distinct) > 1 {
			all = append(all, c)
		}
	}
	if more := len(all) - mostChanges; more > 0 {
		all = append(all[:mostChanges], change{Key: fmt.Sprintf("and %d more, in the scenarios at the end", more)})
	}
	return all
}

// lacksClassOf reports whether a key belongs to a class of another run only.
func lacksClassOf(key string, s subject, all []subject) bool {
	for _, other := range all {
		for _, class := range other.Result.Classes {
			if strings.HasPrefix(key, class.Name+".") && s.Class(class.Name) < 0 {
				return true
			}
		}
	}
	return false
}
