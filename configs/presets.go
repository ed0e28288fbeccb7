package configs

import (
	"embed"
	"fmt"
	"strings"
)

// DefaultPreset is the scenario that runs when none is named.
const DefaultPreset = "self-similar"

//go:embed presets/*.yaml
var presetFiles embed.FS

// Preset is a scenario that is built into the program.
type Preset struct {
	Name string `json:"name"`
	// Summary is the file's first line, which is a comment.
	Summary string `json:"summary"`
	// Text is the commented YAML.
	Text []byte `json:"-"`
}

// Presets returns the presets in order of name.
func Presets() []Preset {
	var presets []Preset
	// The compiler has checked that the embedded files exist.
	entries, _ := presetFiles.ReadDir("presets")
	for _, entry := range entries {
		text, _ := presetFiles.ReadFile("presets/" + entry.Name())
		firstLine, _, _ := strings.Cut(string(text), "\n")
		presets = append(presets, Preset{strings.TrimSuffix(entry.Name(), ".yaml"), strings.Trim(firstLine, "# \r"), text})
	}
	return presets
}

// FindPreset returns the preset of that name, or an error that names the nearest.
func FindPreset(name string) (Preset, error) {
	var names []string
	for _, preset := range Presets() {
		if spelling(preset.Name) == spelling(name) {
			return preset, nil
		}
		names = append(names, preset.Name)
	}
	return Preset{}, fmt.Errorf("no preset is called %q: the nearest is %s, and 'qoslab init' lists them", name, nearest(name, names))
}
