package configs

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// fault is something wrong with a scenario, and where it is.
type fault struct {
	file string
	line int
	// path leads from the top of the scenario to the key, such as classes, 0, port.
	path  []string
	cause string
}

func faultAt(line int, format string, args ...any) *fault {
	return &fault{line: line, cause: fmt.Sprintf(format, args...)}
}

// faultIn names the key by its path, with dots between the steps.
func faultIn(path, format string, args ...any) *fault {
	return &fault{path: strings.Split(path, "."), cause: fmt.Sprintf(format, args...)}
}

func classFault(class int, path, format string, args ...any) *fault {
	return faultIn("classes."+strconv.Itoa(class)+"."+path, format, args...)
}

func asFault(err error) *fault {
	if f, ok := errors.AsType[*fault](err); ok {
		return f
	}
	return &fault{cause: err.Error()}
}

// under records that an error arose inside a key.
func under(key string, err error) error {
	if err == nil {
		return nil
	}
	f := asFault(err)
	f.path = slices.Insert(f.path, 0, key)
	return f
}

// locate takes the line from the deepest step of the path that the file has.
func (f *fault) locate(root *node) {
	if f.line > 0 {
		return
	}
	f.line = max(root.line, 1)
	for _, step := range f.path {
		if root = root.child(step); root == nil {
			return
		}
		f.line = root.line
	}
}

// nameClass rewrites the path as Set takes it: voice.port for classes.0.port.
func (f *fault) nameClass(classes []Class) *fault {
	if len(f.path) < 2 || f.path[0] != "classes" {
		return f
	}
	if i, err := strconv.Atoi(f.path[1]); err == nil && i < len(classes) && checkName(classes[i].Name) == nil {
		f.path = append([]string{classes[i].Name}, f.path[2:]...)
	}
	return f
}

func (f *fault) Error() string {
	message := f.cause
	if len(f.path) > 0 {
		message = strings.Join(f.path, ".") + ": " + message
	}
	if f.file != "" {
		message = fmt.Sprintf("%s:%d: %s", f.file, f.line, message)
	}
	return message
}

// nearest returns the choice that takes the fewest edits to reach from word.
// A choice that contains the word, or is contained in it, counts as one edit away.
func nearest(word string, choices []string) string {
	word = spelling(word[:min(len(word), 64)])
	cost := func(choice string) int {
		edits := editDistance(word, choice)
		if min(len(word), len(choice)) >= 3 && (strings.Contains(choice, word) || strings.Contains(word, choice)) {
			return 100 + edits
		}
		return 101 * edits
	}
	return slices.MinFunc(choices, func(a, b string) int { return cost(a) - cost(b) })
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			replace := diagonal
			if a[i] != b[j] {
				replace++
			}
			diagonal, row[j+1] = row[j+1], min(replace, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
