package configs

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// YAML writes the scenario with its defaults spelled out and its trace paths
// absolute. Parse gives the same scenario back.
func (s *Scenario) YAML() []byte {
	full := s.WithDefaults()
	full.resolveTraces(".")
	var out strings.Builder
	for _, entry := range full.keys().write().children {
		switch entry.shape {
		case scalarShape:
			out.WriteString(entry.key + ": " + entry.text + "\n")
		case mappingShape:
			out.WriteString(entry.key + ":\n")
			writeBlock(&out, entry, "  ")
		default:
			out.WriteString(entry.key + ":\n")
			for _, item := range entry.children {
				writeBlock(&out, item, "  - ")
			}
		}
	}
	return []byte(out.String())
}

// writeBlock writes a mapping a key a line, the first one after lead.
func writeBlock(out *strings.Builder, mapping *node, lead string) {
	for _, entry := range mapping.children {
		out.WriteString(lead + entry.key + ": " + entry.flow() + "\n")
		lead = strings.Repeat(" ", len(lead))
	}
}

// flow writes a node on one line.
func (n *node) flow() string {
	var parts []string
	for _, child := range n.children {
		if n.shape == mappingShape {
			parts = append(parts, child.key+": "+child.flow())
		} else {
			parts = append(parts, child.flow())
		}
	}
	switch n.shape {
	case mappingShape:
		return "{" + strings.Join(parts, ", ") + "}"
	case listShape:
		return "[" + strings.Join(parts, ", ") + "]"
	}
	return n.text
}

var plainWord = regexp.MustCompile(`^[A-Za-z/][A-Za-z0-9_./-]*$`)

// quoted writes free text so that any YAML reader takes it for that string.
func quoted(text string) string {
	keywords := []string{"null", "true", "false", "yes", "no", "on", "off", "y", "n"}
	if plainWord.MatchString(text) && !slices.Contains(keywords, strings.ToLower(text)) {
		return text
	}
	return strconv.Quote(text)
}

func (s *Scenario) resolveTraces(dir string) {
	for i := range s.Classes {
		trace := &s.Classes[i].Traffic.Trace
		// A rooted path from another system stays as it is in a run directory that was copied here.
		if trace.Path == "" || filepath.IsAbs(trace.Path) || strings.HasPrefix(trace.Path, "/") {
			continue
		}
		trace.Path = filepath.Join(dir, trace.Path)
		if absolute, err := filepath.Abs(trace.Path); err == nil {
			trace.Path = absolute
		}
	}
}
