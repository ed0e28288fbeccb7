package configs

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// value ties one part of a Scenario to its form in a file. Reading, checking,
// writing, Set and the JSON Schema all work from the same values, so they cannot drift apart.
type value interface {
	read(*node) error
	// write returns nil for a value that is not set.
	write() *node
	check() error
	schema() *schema
}

type presence int

const (
	// optional keys mean "none" when they are left out.
	optional presence = iota
	// defaulted keys get a value when they are left out.
	defaulted
	required
)

type key struct {
	name     string
	presence presence
	value    value
	help     string
	// unused says why the key means nothing in this scenario, or is empty if it does.
	// It may look at the keys before this one. Nil is always used.
	unused func() string
}

func (k key) whyUnused() string {
	if k.unused == nil {
		return ""
	}
	return k.unused()
}

// section is a mapping with known keys.
type section []key

func (s section) has(name string) bool {
	name = spelling(name)
	return slices.ContainsFunc(s, func(k key) bool { return k.name == name })
}

func (s section) names() []string {
	var names []string
	for _, k := range s {
		names = append(names, k.name)
	}
	return names
}

func (s section) read(n *node) error {
	if n.shape != mappingShape {
		return fmt.Errorf("needs keys with values, such as {%s: ...}", s[0].name)
	}
	for _, child := range n.children {
		if !s.has(child.key) {
			return unknownKey(child, s.names())
		}
	}
	for _, k := range s {
		child, reason := n.child(k.name), k.whyUnused()
		switch {
		case child == nil && k.presence == required && reason == "":
			return fmt.Errorf("the key %s is missing (%s)", k.name, k.help)
		case child == nil:
		case reason != "":
			return under(k.name, errors.New(reason))
		case child.empty():
			return under(k.name, fmt.Errorf("has no value (%s)", k.help))
		default:
			if err := k.value.read(child); err != nil {
				return under(k.name, err)
			}
		}
	}
	return nil
}

func unknownKey(n *node, valid []string) error {
	hint := "the nearest valid key is " + nearest(n.key, valid)
	switch {
	case n.empty() && n.key != "" && n.key[0] >= '0' && n.key[0] <= '9':
		hint = "a comma ends a value here, so write a decimal point, and no thousands separator"
	case strings.Contains(n.key, ":"):
		hint = "put a space after the colon"
	}
	return faultAt(n.line, "unknown key %.40q: %s", n.key, hint)
}

func (s section) write() *node {
	written := &node{shape: mappingShape}
	for _, k := range s {
		if child := k.value.write(); child != nil && k.whyUnused() == "" {
			child.key = k.name
			written.children = append(written.children, child)
		}
	}
	if len(written.children) == 0 {
		return nil
	}
	return written
}

func (s section) check() error {
	for _, k := range s {
		if k.whyUnused() != "" || k.presence == optional && k.value.write() == nil {
			continue
		}
		if err := k.value.check(); err != nil {
			return under(k.name, err)
		}
	}
	return nil
}

func (s section) schema() *schema {
	object := &schema{Type: []string{"object"}, Properties: map[string]*schema{}, AdditionalProperties: new(false)}
	for _, k := range s {
		object.Properties[k.name] = k.value.schema()
		object.Properties[k.name].Description = k.help
		if k.presence == required && k.unused == nil {
			object.Required = append(object.Required, k.name)
		}
	}
	return object
}

// usedWith limits a key to some values of an earlier one, such as hurst to the model selfsimilar.
func usedWith[Choice ~string](name string, chosen *Choice, users ...Choice) func() string {
	return func() string {
		if slices.Contains(users, *chosen) {
			return ""
		}
		return fmt.Sprintf("is not used with %s %s, only with %s", name, *chosen, listOf(users))
	}
}

func listOf[Word ~string](words []Word) string {
	var out strings.Builder
	for i, word := range words {
		switch i {
		case 0:
		case len(words) - 1:
			out.WriteString(" or ")
		default:
			out.WriteString(", ")
		}
		out.WriteString(string(word))
	}
	return out.String()
}
