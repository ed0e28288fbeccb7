package device

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/textfile"
)

const (
	maxBytes = 4 << 20
	maxLines = 100_000
)

// terminalNoise is what a pager and a terminal leave in a session's log: the
// prompt for more with the backspaces that rub it out, and escape sequences.
var terminalNoise = regexp.MustCompile(` ?<?--+ ?More ?--+>? ?(\x08+ +\x08+|\x08+|\^H[\^H ]*\^H)?|\x1b\[[0-9;?]*[A-Za-z]|\x08|\x07`)

// Clean decodes pasted terminal text, and keeps its line numbers.
func Clean(text []byte) (string, error) {
	if len(text) > maxBytes {
		return "", errors.New("it is larger than 4 MiB, the limit for a configuration")
	}
	text = textfile.Decode(text)
	if bytes.Count(text, []byte("\n")) > maxLines {
		return "", fmt.Errorf("it has more than %d lines, the limit for a configuration", maxLines)
	}
	// Telnet sends a NUL after a bare carriage return.
	text = bytes.ReplaceAll(text, []byte("\n\x00"), []byte("\n"))
	if bytes.IndexByte(text, 0) >= 0 {
		return "", errors.New("it holds binary data, not a configuration")
	}
	return strings.NewReplacer("\u00a0", " ", "\t", "    ").Replace(terminalNoise.ReplaceAllString(string(text), "")), nil
}

// Notes collects what an import did not understand, left out or had to assume.
type Notes struct {
	notes []note
	seen  map[note]bool
}

type note struct {
	line int
	text string
}

// Add records a note once. Line is zero for a note about the whole.
func (n *Notes) Add(line int, format string, args ...any) {
	added := note{line, present.Printable(fmt.Sprintf(format, args...))}
	if n.seen == nil {
		n.seen = map[note]bool{}
	}
	if !n.seen[added] {
		n.seen[added] = true
		n.notes = append(n.notes, added)
	}
}

// List returns the notes about the whole, and then the others by line.
func (n *Notes) List() []string {
	slices.SortStableFunc(n.notes, func(a, b note) int { return a.line - b.line })
	list := []string{}
	for _, x := range n.notes {
		if x.line > 0 {
			x.text = fmt.Sprintf("line %d: %s", x.line, x.text)
		}
		list = append(list, x.text)
	}
	return list
}
