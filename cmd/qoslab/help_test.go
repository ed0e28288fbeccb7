package main

import (
	"bytes"
	"fmt"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/present"
)

// ownCommands returns a command and all under it. Cobra adds its own only when it runs.
func ownCommands(parent *cobra.Command) []*cobra.Command {
	all := []*cobra.Command{parent}
	for _, child := range parent.Commands() {
		all = append(all, ownCommands(child)...)
	}
	return all
}

var (
	quoted = regexp.MustCompile(`'[^'\n]*'|"[^"\n]*"`)
	// commandLine finds qoslab where a shell would take it for the program, and what follows up to the command's end.
	commandLine = regexp.MustCompile(`(?m)(?:^|[|;&(]|\$ |\bdo |\bthen |\bsudo )[ \t]*(?:\w+=\S*[ \t]+)*(?:go run \./cmd/|\./)?qoslab[ \t]+([^|;&#>)\n]*)`)
	commandName = regexp.MustCompile(`^[a-z][a-z0-9-]*$`)
	flagName    = regexp.MustCompile(`^\[?(?:--([a-z][\w-]*)|-([a-zA-Z])$)`)
)

// commandLines returns the arguments of each call of qoslab in some shell text.
func commandLines(text string) (lines []string) {
	text = quoted.ReplaceAllString(strings.ReplaceAll(text, "\\\n", " "), "QUOTED")
	for _, match := range commandLine.FindAllStringSubmatch(text, -1) {
		lines = append(lines, match[1])
	}
	return lines
}

// checkCommandLine demands that the command and each flag exist.
func checkCommandLine(line string) error {
	cmd := newRootCommand()
	cmd.InitDefaultHelpCmd()
	cmd.InitDefaultCompletionCmd()
	cmd.InitDefaultVersionFlag()
	words := strings.Fields(line)
	for ; len(words) > 0 && cmd.HasSubCommands() && commandName.MatchString(words[0]); words = words[1:] {
		child, _, err := cmd.Find(words[:1])
		if err != nil || child == cmd {
			return fmt.Errorf("qoslab %s: no command %q", line, words[0])
		}
		cmd = child
	}
	cmd.InitDefaultHelpFlag()
	for _, word := range words {
		name := flagName.FindStringSubmatch(word)
		if name != nil && cmd.Flag(name[1]) == nil && cmd.Flags().ShorthandLookup(name[2]) == nil {
			return fmt.Errorf("qoslab %s: no flag %s", line, word)
		}
	}
	return nil
}

func TestWrongCommandLinesAreNoticed(t *testing.T) {
	for _, text := range []string{
		"qoslab rum", "qoslab solve nothing", "qoslab predict --live", "qoslab run -x",
		"A=b qoslab run \\\n  --durations 5s", "cat x | qoslab config import - --nope", "for r in a; do qoslab chek $r; done",
	} {
		if lines := commandLines(text); len(lines) != 1 || checkCommandLine(lines[0]) == nil {
			t.Errorf("%q passed, as %q", text, lines)
		}
	}
}

func TestEveryCommandHasTrueExamples(t *testing.T) {
	for _, cmd := range ownCommands(newRootCommand()) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) {
			t.Errorf("%s has no example of itself", cmd.CommandPath())
		}
		for _, line := range commandLines(cmd.Example) {
			if err := checkCommandLine(line); err != nil {
				t.Errorf("help of %s: %v", cmd.CommandPath(), err)
			}
		}
	}
}

func TestHelpFitsTheTerminal(t *testing.T) {
	for _, cmd := range ownCommands(newRootCommand()) {
		var page bytes.Buffer
		root := newRootCommand()
		root.SetOut(&page)
		root.SetArgs(append(strings.Fields(cmd.CommandPath())[1:], "--help"))
		if err := root.Execute(); err != nil || page.Len() == 0 {
			t.Fatalf("%s gave no help: %v", cmd.CommandPath(), err)
		}
		for line := range strings.SplitSeq(page.String(), "\n") {
			if width := utf8.RuneCountInString(line); width > present.Width {
				t.Errorf("help of %s has %d columns in:\n%s", cmd.CommandPath(), width, line)
			}
		}
	}
}
