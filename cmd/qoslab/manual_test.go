package main

import (
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
)

var (
	checkout = os.DirFS("../..")

	codeBlock = regexp.MustCompile("(?ms)^[ \t]*```(\\w*)\n(.*?)^[ \t]*```$")
	codeSpan  = regexp.MustCompile("`([^`]+)`")
	link      = regexp.MustCompile(`\]\(([^)\s]+)\)`)
	heading   = regexp.MustCompile(`(?m)^#+ (.*)$`)
	unslugged = regexp.MustCompile(`[^\pL\pN_ -]`)
)

// manual returns the text of the README and of each page under docs, by path.
func manual(t *testing.T) map[string]string {
	t.Helper()
	pages := map[string]string{}
	for _, top := range []string{"README.md", "docs"} {
		err := fs.WalkDir(checkout, top, func(name string, _ fs.DirEntry, err error) error {
			if err != nil || path.Ext(name) != ".md" {
				return err
			}
			text, err := fs.ReadFile(checkout, name)
			pages[name] = strings.ReplaceAll(string(text), "\r\n", "\n")
			return err
		})
		if err != nil {
			t.Fatal(err)
		}
	}
	return pages
}

// shellText returns the parts of a page that may hold commands. A block of
// output that looks like one is kept out by fencing it as text.
func shellText(page string) (parts []string) {
	for _, block := range codeBlock.FindAllStringSubmatch(page, -1) {
		if slices.Contains([]string{"", "sh", "bash", "console"}, block[1]) {
			parts = append(parts, block[2])
		}
	}
	commands := newRootCommand().Commands()
	for _, span := range codeSpan.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1) {
		text := strings.ReplaceAll(span[1], "\n", " ")
		// Prose often leaves the program out, as in `run --check`.
		if slices.ContainsFunc(commands, func(c *cobra.Command) bool { return strings.HasPrefix(text, c.Name()+" ") }) && strings.Contains(text, " --") {
			text = "qoslab " + text
		}
		parts = append(parts, text)
	}
	return parts
}

func TestTheManualNamesRealCommandsAndFlags(t *testing.T) {
	checked := 0
	for name, page := range manual(t) {
		for _, line := range commandLines(strings.Join(shellText(page), "\n")) {
			checked++
			if err := checkCommandLine(line); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
	if checked < 50 {
		t.Errorf("found only %d command lines", checked)
	}
}

// hasAnchor tells whether a page has a heading that GitHub would give this anchor.
func hasAnchor(page, anchor string) bool {
	return slices.ContainsFunc(heading.FindAllStringSubmatch(codeBlock.ReplaceAllString(page, ""), -1), func(h []string) bool {
		return strings.ReplaceAll(unslugged.ReplaceAllString(strings.ToLower(h[1]), ""), " ", "-") == anchor
	})
}

func TestTheManualsLinksResolve(t *testing.T) {
	pages := manual(t)
	for name, page := range pages {
		for _, match := range link.FindAllStringSubmatch(codeSpan.ReplaceAllString(codeBlock.ReplaceAllString(page, ""), ""), -1) {
			if strings.Contains(match[1], "://") {
				continue
			}
			file, anchor, _ := strings.Cut(match[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
			}
			if _, err := fs.Stat(checkout, target); err != nil {
				t.Errorf("%s links to %s, which does not exist", name, match[1])
			} else if anchor != "" && !hasAnchor(pages[target], anchor) {
				t.Errorf("%s links to %s, which is no heading", name, match[1])
			}
		}
	}
}
