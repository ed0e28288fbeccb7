package configs

import (
	"path/filepath"
	"reflect"
	"testing"
)

func mustLoad(t *testing.T, name string) *Scenario {
	t.Helper()
	s, err := Load(name)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func checkRoundTrip(t *testing.T, s *Scenario) {
	t.Helper()
	again, err := Parse("elsewhere/again.yaml", s.YAML())
	if err != nil || !reflect.DeepEqual(s, again) {
		t.Fatalf("%s\nreads back as %+v, %v\nwant %+v", s.YAML(), again, err, s)
	}
}

func TestPresetsLoadAndRoundTrip(t *testing.T) {
	for _, preset := range Presets() {
		s := mustLoad(t, preset.Name)
		if s.Name != preset.Name || len(preset.Summary) < 10 {
			t.Errorf("preset %s is named %q and summed up as %q", preset.Name, s.Name, preset.Summary)
		}
		checkRoundTrip(t, s)
	}
}

func TestOutsideScenariosLoad(t *testing.T) {
	paths, _ := filepath.Glob("../../shared/scenarios/*.yaml")
	if len(paths) == 0 {
		t.Skip("no outside scenarios here")
	}
	for _, path := range paths {
		checkRoundTrip(t, mustLoad(t, path))
	}
}
