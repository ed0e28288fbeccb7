package configs

import (
	"errors"
	"strconv"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// Limits that keep a hostile file from costing time or memory.
const (
	maxNodes = 100_000 // after aliases are expanded
	maxDepth = 32
	// maxEntries counts lines and commas.
	maxEntries = 12_000
)

type shape int

const (
	scalarShape shape = iota
	mappingShape
	listShape
)

// node is a YAML value with its scalars still as typed, and its aliases and merges resolved.
type node struct {
	shape shape
	line  int
	// key is the node's name in the mapping that holds it.
	key      string
	text     string
	children []*node
}

func (n *node) child(key string) *node {
	for i, child := range n.children {
		if n.shape == listShape && strconv.Itoa(i) == key || n.shape == mappingShape && spelling(child.key) == key {
			return child
		}
	}
	return nil
}

func (n *node) empty() bool { return n.shape == scalarShape && n.text == "" }

var separators = strings.NewReplacer("-", "_", " ", "_")

// spelling folds the ways to type a key or a choice into the one that the format uses.
func spelling(word string) string {
	return separators.Replace(strings.ToLower(strings.TrimSpace(word)))
}

func parseYAML(text string) (*node, error) {
	tokens := lexer.Tokenize(text)
	if err := checkBulk(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0, parser.AllowDuplicateMapKey())
	if syntax, ok := errors.AsType[yaml.Error](err); ok && syntax.GetToken() != nil {
		return nil, faultAt(syntax.GetToken().Position.Line, "not valid YAML: %s", syntax.GetMessage())
	} else if err != nil {
		return nil, faultAt(1, "not valid YAML: %v", err)
	}
	root := &node{line: 1}
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if !root.empty() {
			return nil, faultAt(document.Body.GetToken().Position.Line, "a second YAML document: a file holds one scenario")
		}
		builder := treeBuilder{anchors: map[string]ast.Node{}}
		if root, err = builder.build(document.Body, 0); err != nil {
			return nil, err
		}
	}
	return root, nil
}

// checkBulk runs before the parser, whose cost grows with the square of both depth and length.
func checkBulk(tokens token.Tokens) error {
	brackets, dashes, entries := 0, 0, 0
	for i, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets--
		case token.SequenceEntryType, token.MappingKeyType:
			dashes++
		case token.CollectEntryType:
			entries++
		}
		if i > 0 && t.Position.Line != tokens[i-1].Position.Line {
			dashes, entries = 0, entries+1
		}
		if entries > maxEntries {
			return faultAt(t.Position.Line, "more than %d lines and entries", maxEntries)
		}
		if brackets+dashes > maxDepth {
			return faultAt(t.Position.Line, "nested more than %d deep", maxDepth)
		}
	}
	return nil
}

type treeBuilder struct {
	anchors map[string]ast.Node
	nodes   int
}

func (b *treeBuilder) build(source ast.Node, depth int) (*node, error) {
	if source == nil || source.GetToken() == nil {
		return &node{}, nil
	}
	built := &node{line: source.GetToken().Position.Line}
	if b.nodes++; b.nodes > maxNodes || depth > maxDepth {
		return nil, faultAt(built.line, "more than %d values or %d levels, counting what aliases repeat", maxNodes, maxDepth)
	}
	switch source := source.(type) {
	case *ast.AnchorNode:
		b.anchors[source.Name.GetToken().Value] = source.Value
		return b.build(source.Value, depth+1)
	case *ast.AliasNode:
		name := source.Value.GetToken().Value
		if b.anchors[name] == nil {
			return nil, faultAt(built.line, "the alias *%.40s has no anchor before it", name)
		}
		return b.build(b.anchors[name], depth+1)
	case *ast.TagNode:
		return b.build(source.Value, depth+1)
	case *ast.MappingNode:
		return b.mapping(built, source.Values, depth)
	case *ast.MappingValueNode:
		return b.mapping(built, []*ast.MappingValueNode{source}, depth)
	case *ast.SequenceNode:
		built.shape = listShape
		for _, item := range source.Values {
			child, err := b.build(item, depth+1)
			if err != nil {
				return nil, err
			}
			built.children = append(built.children, child)
		}
	case *ast.LiteralNode:
		built.text = strings.TrimSpace(source.Value.Value)
	case *ast.NullNode:
	default:
		built.text = source.GetToken().Value
	}
	return built, nil
}

func (b *treeBuilder) mapping(built *node, entries []*ast.MappingValueNode, depth int) (*node, error) {
	built.shape = mappingShape
	var merged []*node
	lines := map[string]int{}
	for _, entry := range entries {
		child, err := b.build(entry.Value, depth+1)
		if err != nil {
			return nil, err
		}
		child.key, child.line = entry.Key.GetToken().Value, entry.Key.GetToken().Position.Line
		switch first, repeated := lines[spelling(child.key)]; {
		case entry.Key.IsMergeKey() && child.shape == listShape:
			for _, source := range child.children {
				merged = append(merged, source.children...)
			}
		case entry.Key.IsMergeKey():
			merged = append(merged, child.children...)
		case repeated:
			return nil, faultAt(child.line, "the key %.40q is already set on line %d", child.key, first)
		default:
			lines[spelling(child.key)] = child.line
			built.children = append(built.children, child)
		}
	}
	for _, child := range merged {
		if _, set := lines[spelling(child.key)]; !set {
			lines[spelling(child.key)] = child.line
			built.children = append(built.children, child)
		}
	}
	return built, nil
}
