package configs

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"
	"github.com/santhosh-tekuri/jsonschema/v6"
)

// editorVerdict judges YAML as an editor would: with another YAML reader, and a real validator.
func editorVerdict(t *testing.T, text []byte) error {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	document, err := jsonschema.UnmarshalJSON(bytes.NewReader(Schema()))
	if err == nil {
		err = compiler.AddResource("scenario.json", document)
	}
	if err == nil {
		text, err = yaml.YAMLToJSON(text)
	}
	if err == nil {
		document, err = jsonschema.UnmarshalJSON(bytes.NewReader(text))
	}
	if err != nil {
		t.Fatal(err)
	}
	return compiler.MustCompile("scenario.json").Validate(document)
}

func TestSchemaAcceptsWhatLoads(t *testing.T) {
	everyKey, _ := os.ReadFile("testdata/version1.yaml")
	texts := [][]byte{everyKey, mustLoad(t, "testdata/version1.yaml").YAML()}
	for _, preset := range Presets() {
		texts = append(texts, preset.Text)
	}
	for _, text := range texts {
		if err := editorVerdict(t, text); err != nil {
			t.Errorf("%v in\n%s", err, text)
		}
	}
}

func TestSchemaRefusesCommonMistakes(t *testing.T) {
	for _, c := range [][2]string{{"hurst", "hurts"}, {"0.7", "1.2"}, {"rate: 20Mbit, ", ""}, {"trains", "train"}, {"986", "20"}} {
		if editorVerdict(t, []byte(strings.Replace(sound, c[0], c[1], 1))) == nil {
			t.Errorf("%q for %q is accepted", c[1], c[0])
		}
	}
}

// keyNames lists the keys of a schema, at any depth.
func keyNames(s *schema) []string {
	var names []string
	for name, property := range s.Properties {
		names = append(append(names, name), keyNames(property)...)
	}
	for _, inner := range append(s.AnyOf, s.Items) {
		if inner != nil {
			names = append(names, keyNames(inner)...)
		}
	}
	return names
}

func TestEveryKeyIsInTheFixtureAndTheManual(t *testing.T) {
	fixture, _ := os.ReadFile("testdata/version1.yaml")
	manual, _ := os.ReadFile("../docs/scenarios.md")
	for _, name := range keyNames(new(Scenario).keys().schema()) {
		// wait is another name for the bound on the mean.
		if !bytes.Contains(fixture, []byte(name+":")) && name != "wait" {
			t.Errorf("the fixture lacks %s", name)
		}
		if !bytes.Contains(manual, []byte(name+":")) && !bytes.Contains(manual, []byte("`"+name+"`")) {
			t.Errorf("the manual lacks %s", name)
		}
	}
}

func TestTheManualsScenariosLoad(t *testing.T) {
	manual, _ := os.ReadFile("../docs/scenarios.md")
	blocks := strings.Split(string(manual), "```yaml")[1:]
	for _, block := range blocks {
		text, _, _ := strings.Cut(block, "```")
		if _, err := Parse("manual.yaml", []byte(text)); err != nil {
			t.Error(err)
		}
	}
	if len(blocks) == 0 {
		t.Error("the manual has no scenario")
	}
}
