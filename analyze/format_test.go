package analyze

import (
	"os"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// testdata/format1 is a real second of the self-similar preset on the tc
// testbed. It must never be made again: later releases have to read it as it is.
func TestFormat1StillOpens(t *testing.T) {
	result := measure(t, "testdata/format1")
	if result.Partial || result.Verdict.Agreement != Agree || len(result.Warnings) > 0 || result.Router.Backend != "tc" {
		t.Errorf("got %+v on %s, partial: %q, warnings: %q", result.Verdict, result.Router.Backend, result.PartialReasons, result.Warnings)
	}
	// Both ends ran on one host.
	wantNear(t, "the offset", result.Clock.Offset, 0, *result.Clock.ErrorBound)
	for i, want := range []struct {
		name             string
		sent, lost       uint64
		measured, replay float64
	}{{"voice", 1008, 0, 488.4e-6, 469.0e-6}, {"data", 867, 3, 1525.0e-6, 1499.5e-6}} {
		class := result.Classes[i]
		if class.Name != want.name || class.Sent != want.sent || class.Lost != want.lost {
			t.Errorf("%s: %d sent and %d lost, want %+v", class.Name, class.Sent, class.Lost, want)
		}
		wantNear(t, class.Name+"'s wait", class.Measured.Wait, want.measured, result.Instrument.WaitError)
		wantNear(t, class.Name+"'s replay", class.Replay.Wait, want.replay, 0.1e-6)
	}
}

// jsonKeys lists the keys of a type. One that an earlier key has too, as replay
// has measured's, is not listed again.
func jsonKeys(of reflect.Type, prefix string, seen map[reflect.Type]bool) (keys []string) {
	switch of.Kind() {
	case reflect.Pointer:
		return jsonKeys(of.Elem(), prefix, seen)
	case reflect.Slice:
		return jsonKeys(of.Elem(), prefix+"[]", seen)
	case reflect.Map:
		return jsonKeys(of.Elem(), prefix+".NAME", seen)
	}
	if of.Kind() != reflect.Struct || seen[of] {
		return nil
	}
	seen[of] = true
	for field := range of.Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); field.IsExported() && name != "-" {
			key := strings.TrimPrefix(prefix+"."+name, ".")
			keys = append(append(keys, key), jsonKeys(field.Type, key, seen)...)
		}
	}
	return keys
}

func TestManualListsEveryKeyAndCause(t *testing.T) {
	manual, err := os.ReadFile("../docs/results.md")
	if err != nil {
		t.Fatal(err)
	}
	_, reference, _ := strings.Cut(string(manual), "\n## JSON\n")
	// A heading names the object, if any, whose keys start the rows below it.
	var documented []string
	prefix, quoted := "", regexp.MustCompile("`([^`]+)`")
	for line := range strings.Lines(reference) {
		if heading, found := strings.CutPrefix(line, "### "); found {
			prefix = strings.Trim(heading, "`\n") + "."
		} else if row, found := strings.CutPrefix(line, "| "); found {
			cell, _, _ := strings.Cut(row, "|")
			for _, key := range quoted.FindAllStringSubmatch(cell, -1) {
				documented = append(documented, prefix+key[1])
			}
		}
	}
	keys := jsonKeys(reflect.TypeFor[Result](), "", map[reflect.Type]bool{})
	for _, key := range keys {
		if !slices.Contains(documented, key) {
			t.Errorf("the manual lacks %s", key)
		}
	}
	for _, key := range documented {
		if !slices.Contains(keys, key) {
			t.Errorf("the manual has %s, which the result lacks", key)
		}
	}
	causes := []string{causeSwapped, causeNoPriority, causeNotFIFO, causeWait, causeLoss, causeStalls}
	for cause := range reasons {
		causes = append(causes, cause)
	}
	for _, cause := range causes {
		if !strings.Contains(string(manual), "`"+cause+"`") {
			t.Errorf("the manual lacks the cause %s", cause)
		}
	}
}
