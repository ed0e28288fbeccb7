package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/study"
	"github.com/qoslab/qoslab/solver/sim"
)

// mostSweepNotes keeps the notes of a long sweep from pushing its tables off the screen.
const mostSweepNotes = 12

// sweepNotes says each note once, with the points at which it holds, after a key to the tables.
func sweepNotes(r *study.SweepResult) []string {
	var sentences []string
	points := map[string][]string{}
	for _, p := range r.Points {
		for _, sentence := range slices.Concat(missingFigures(p, r.Sources()), p.Notes) {
			if points[sentence] == nil {
				sentences = append(sentences, sentence)
			}
			points[sentence] = append(points[sentence], study.Label(p.Settings))
		}
	}
	notes := sweepKey(r)
	for i, sentence := range sentences {
		if i == mostSweepNotes {
			return append(notes, fmt.Sprintf("--json has %d more notes.", len(sentences)-i))
		}
		switch labels := slices.Compact(points[sentence]); {
		case len(labels) == len(r.Points):
		case len(labels) <= 3:
			sentence += " (At " + strings.Join(labels, "; ") + ".)"
		default:
			sentence += fmt.Sprintf(" (At %d points, the first being %s.)", len(labels), labels[0])
		}
		notes = append(notes, sentence)
	}
	return notes
}

func missingFigures(p study.Point, sources []string) []string {
	var sentences []string
	for _, source := range sources {
		var reasons []string
		classes := map[string][]string{}
		for _, class := range p.Classes {
			if figure := class.Figure(source); figure != nil && figure.Reason != "" {
				if classes[figure.Reason] == nil {
					reasons = append(reasons, figure.Reason)
				}
				classes[figure.Reason] = append(classes[figure.Reason], class.Name)
			}
		}
		for _, reason := range reasons {
			sentences = append(sentences, fmt.Sprintf("%s: no wait for %s: %s.", source, strings.Join(classes[reason], ", "), strings.TrimSuffix(reason, ".")))
		}
	}
	return sentences
}

func sweepKey(r *study.SweepResult) []string {
	var key []string
	var backends []string
	for _, p := range r.Points {
		for _, run := range p.Runs {
			if !slices.Contains(backends, run.Backend) {
				backends = append(backends, run.Backend)
			}
		}
	}
	if len(backends) > 0 {
		key = append(key, fmt.Sprintf("Judge the router (%s) by measured against replay: they share the same packets.", strings.Join(backends, ", ")))
	}
	if len(backends) > 0 && slices.ContainsFunc(r.Points, func(p study.Point) bool { return p.Replications >= sim.MinRangeReplications }) {
		key = append(key, "Models and simulation give long-run values. Nine in ten single runs fall between run p5 and run p95.")
	}
	if slices.ContainsFunc(r.Points, func(p study.Point) bool {
		figure := p.Classes[0].Figure("ssm1")
		return figure != nil && figure.Extras[publishedDelay] > 0
	}) {
		key = append(key, "published is the delay as Iftikhar et al. calculate it. It is for comparing with their paper, and is not the wait.")
	}
	if r.Dir != "" {
		key = append(key, "The sweep is saved in "+r.Dir+".")
	}
	return key
}
