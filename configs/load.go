package configs

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"unicode/utf8"

	"github.com/qoslab/qoslab/internal/textfile"
	"github.com/qoslab/qoslab/internal/units"
)

const maxFileBytes = 512 << 10

// Load reads a scenario file or, if no file has that name, a preset. It also
// checks that the traces exist. An error names the file, the line and the cause.
func Load(nameOrPath string) (*Scenario, error) {
	text, err := readScenario(nameOrPath)
	if err != nil {
		return nil, err
	}
	return parse(nameOrPath, text, (*Scenario).checkTraces)
}

func readScenario(nameOrPath string) ([]byte, error) {
	info, err := os.Stat(nameOrPath)
	if err != nil || info.IsDir() {
		preset, presetErr := FindPreset(nameOrPath)
		switch {
		case presetErr == nil:
			return preset.Text, nil
		case err == nil:
			return nil, fmt.Errorf("%s is a directory, not a scenario file", nameOrPath)
		case errors.Is(err, fs.ErrNotExist) && strings.ContainsAny(nameOrPath, `./\`):
			return nil, fmt.Errorf("%s: no such scenario file", nameOrPath)
		case errors.Is(err, fs.ErrNotExist):
			return nil, fmt.Errorf("no such file, and %w", presetErr)
		}
	}
	file, err := os.Open(nameOrPath)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, maxFileBytes+1))
}

// Parse reads a scenario from text. The name is the file's path, which errors
// cite and from which relative trace paths start. Parse opens no file.
func Parse(name string, text []byte) (*Scenario, error) {
	return parse(name, text, func(*Scenario) error { return nil })
}

func parse(name string, text []byte, lastCheck func(*Scenario) error) (*Scenario, error) {
	if len(text) > maxFileBytes {
		return nil, fmt.Errorf("%s is larger than 512 KiB, the limit for a scenario", name)
	}
	if line := foreignLine(text); line > 0 {
		return nil, fmt.Errorf("%s:%d: the text is in a code page that cannot be recognized: save the file as UTF-8", name, line)
	}
	var first error
	for _, reading := range readings(string(textfile.Decode(text))) {
		s, err := parseReading(name, reading, lastCheck)
		if err == nil {
			return s, nil
		}
		if first == nil {
			first = err
		}
	}
	return nil, first
}

// foreignLine returns the first line with a value in a legacy code page that is
// not Western, which cannot be told from the others of its kind, or else zero.
func foreignLine(text []byte) int {
	if bytes.IndexByte(text, 0) >= 0 {
		return 0 // UTF-16
	}
	for i, line := range bytes.Split(text, []byte("\n")) {
		line, _, _ = bytes.Cut(line, []byte("#"))
		run := 0
		for _, b := range line {
			// Western words seldom have four accented letters in a row.
			if run++; b < utf8.RuneSelf {
				run = 0
			} else if run == 4 && !utf8.Valid(line) {
				return i + 1
			}
		}
	}
	return 0
}

var (
	indentation = regexp.MustCompile(`(?m)^[ \t]*(- *\t[ \t]*)?`)
	codeFence   = regexp.MustCompile("(?m)^```\\w*$")
)

// readings mends what YAML forbids and editors or web pages produce. A tab's
// width is unknown, so there is a reading for each usual one.
func readings(text string) []string {
	text = codeFence.ReplaceAllString(strings.ReplaceAll(text, "\u00a0", " "), "")
	var all []string
	for _, tabWidth := range []int{2, 4, 8} {
		reading := indentation.ReplaceAllStringFunc(text, func(indent string) string {
			var spaced []byte
			for _, r := range indent {
				if r != '\t' {
					spaced = append(spaced, byte(r))
					continue
				}
				spaced = append(spaced, strings.Repeat(" ", tabWidth-len(spaced)%tabWidth)...)
			}
			return string(spaced)
		})
		if len(all) == 0 || reading != all[0] {
			all = append(all, reading)
		}
	}
	return all
}

func parseReading(name, text string, lastCheck func(*Scenario) error) (*Scenario, error) {
	s := &Scenario{Seed: 1, Router: Router{Overhead: DefaultOverhead}}
	if base := strings.TrimSuffix(filepath.Base(name), filepath.Ext(name)); checkName(base) == nil {
		s.Name = base
	}
	s.fillDefaults()
	root, err := parseYAML(text)
	if err == nil {
		err = s.read(root)
	}
	if err == nil {
		s.fillDefaults()
		s.resolveTraces(filepath.Dir(name))
		err = s.check()
	}
	if err == nil {
		err = lastCheck(s)
	}
	if err != nil {
		f := asFault(err)
		f.file = name
		f.locate(root)
		return nil, f.nameClass(s.Classes)
	}
	return s, nil
}

func (s *Scenario) read(root *node) error {
	if root.shape != mappingShape {
		return errors.New("not a scenario, which is YAML with the keys router and classes; 'qoslab init' writes one")
	}
	// A newer file may have keys that are unknown here, and the version is the better message.
	if version := root.child("version"); version != nil {
		if number, err := units.ParseNumber(version.text); err == nil && number > Version {
			return faultIn("version", "%v is newer than this qoslab, which reads version %d: upgrade it", number, Version)
		}
	}
	return s.keys().read(root)
}

func (s *Scenario) checkTraces() error {
	for i, class := range s.Classes {
		if class.Traffic.Model != Trace {
			continue
		}
		path := class.Traffic.Trace.Path
		switch info, err := os.Stat(path); {
		case errors.Is(err, fs.ErrNotExist):
			return classFault(i, "traffic.file", "the trace %s does not exist (a relative path starts at the scenario file)", path)
		case err != nil:
			return classFault(i, "traffic.file", "%v", err)
		case info.IsDir():
			return classFault(i, "traffic.file", "%s is a directory, not a trace", path)
		}
	}
	return nil
}
