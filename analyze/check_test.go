package analyze_test

import (
	"encoding/json"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/runtest"
)

// varied returns a preset or a scenario file with settings such as "router.rate=10Mbit".
func varied(t *testing.T, preset string, settings ...string) *configs.Scenario {
	t.Helper()
	scenario, err := configs.Load(preset)
	var pairs [][2]string
	for _, setting := range settings {
		key, value, _ := strings.Cut(setting, "=")
		pairs = append(pairs, [2]string{key, value})
	}
	if err == nil {
		scenario, err = scenario.SetAll(pairs...)
	}
	if err != nil {
		t.Fatal(err)
	}
	return scenario
}

func checkRun(t *testing.T, run runtest.Run) *analyze.CheckResult {
	t.Helper()
	return checkPaths(t, runtest.Write(t, run))
}

func checkPaths(t *testing.T, paths ...string) *analyze.CheckResult {
	t.Helper()
	result, err := analyze.Check(t.Context(), paths...)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := json.Marshal(result); err != nil {
		t.Fatal(err)
	}
	return result
}

// wantVerdict demands the verdict, and that the findings which give it are of just these kinds.
func wantVerdict(t *testing.T, result *analyze.CheckResult, verdict analyze.Outcome, kinds ...string) {
	t.Helper()
	var got, messages []string
	for _, finding := range result.Findings {
		messages = append(messages, "\n"+string(finding.Severity)+" "+finding.Kind+": "+finding.Message)
		if finding.Severity == analyze.Fault || finding.Severity == analyze.Doubt && verdict != analyze.Fail {
			got = append(got, finding.Kind)
		}
	}
	slices.Sort(got)
	slices.Sort(kinds)
	if result.Verdict != verdict || !slices.Equal(slices.Compact(got), kinds) {
		t.Errorf("verdict %s, want %s %v; findings:%s", result.Verdict, verdict, kinds, strings.Join(messages, ""))
	}
}

func wantOutcome(t *testing.T, result *analyze.CheckResult, class, property string, want analyze.Outcome) {
	t.Helper()
	i := slices.IndexFunc(result.Tests, func(test analyze.Test) bool { return test.Class == class && test.Property == property })
	if i < 0 || result.Tests[i].Outcome != want {
		t.Errorf("want %s %s to be %s in %+v", class, property, want, result.Tests)
	}
}

func wantFigure(t *testing.T, name string, got *float64, want, tolerance float64) {
	t.Helper()
	if got == nil {
		t.Errorf("no %s, want %g", name, want)
	} else if math.Abs(*got-want) > tolerance {
		t.Errorf("%s %g, want %g within %g", name, *got, want, tolerance)
	}
}

func wantMessage(t *testing.T, result *analyze.CheckResult, kind, part string) {
	t.Helper()
	if !slices.ContainsFunc(result.Findings, func(f analyze.Finding) bool { return f.Kind == kind && strings.Contains(f.Message, part) }) {
		t.Errorf("no %s finding says %q in %+v", kind, part, result.Findings)
	}
}
