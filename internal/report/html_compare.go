package report

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/present"
)

// comparisonView sets runs beside the first of them.
type comparisonView struct {
	Runs    []*runView
	Changes []change
	// Caution says whether a change in the figures can be put down to the router.
	Caution string
	Classes []classView
}

func comparisonPage(subjects []subject) *page {
	view := &comparisonView{Changes: changes(subjects), Caution: trafficCaution(subjects)}
	var runs []*figure.Run
	var labels []string
	for _, s := range subjects {
		view.Runs, runs, labels = append(view.Runs, newRunView(s)), append(runs, s.Run), append(labels, s.Label)
	}
	for _, name := range figure.ClassNames(runs) {
		view.Classes = append(view.Classes, compareClass(runs, name))
	}
	title := strings.Join(labels[:len(labels)-1], ", ") + " and " + labels[len(labels)-1]
	return &page{Title: title, Comparison: view, Sections: figure.Compare(runs)}
}

// runLabels names runs by as few of their paths' last parts as tell them apart.
func runLabels(paths []string) []string {
	labels := make([]string, len(paths))
	for parts, whole := 1, false; !whole; parts++ {
		whole = true
		for i, path := range paths {
			if absolute, err := filepath.Abs(path); err == nil {
				path = absolute
			}
			split := strings.Split(filepath.ToSlash(path), "/")
			labels[i], whole = strings.Join(split[max(len(split)-parts, 0):], "/"), whole && parts >= len(split)
		}
		if len(slices.Compact(slices.Sorted(slices.Values(labels)))) == len(labels) {
			break
		}
	}
	return labels
}

func compareClass(runs []*figure.Run, name string) classView {
	view := classView{Name: name}
	var first *analyze.Figures
	for n, run := range runs {
		index := run.Class(name)
		if index < 0 {
			view.Remarks = append(view.Remarks, run.Label+" has no class of this name.")
			continue
		}
		measured := &run.Result.Classes[index].Measured
		row := fullRow(run.Label, fmt.Sprintf("run%d", n), *measured)
		if first == nil {
			first = measured
		} else {
			row.Wait.Remark, row.P99.Remark = relativeChange(first.Wait, measured.Wait), relativeChange(first.P99, measured.P99)
			if first.Loss != nil && measured.Loss != nil && *first.Loss != *measured.Loss {
				row.Loss.Remark = signed(100*(*measured.Loss-*first.Loss)) + " pt"
			}
		}
		view.Rows = append(view.Rows, row)
	}
	scaleBars(view.Rows)
	return view
}

// relativeChange falls back on the difference where a ratio would be one of noise.
func relativeChange(from, to *float64) string {
	const noise = 5e-6
	switch {
	case from == nil || to == nil:
		return ""
	case *from < noise && *to >= *from:
		return "+" + present.Seconds(*to-*from)
	case *from < noise:
		return present.Seconds(*to - *from)
	case *to >= 2**from:
		return "×" + present.Number(*to / *from)
	}
	return signed(math.Round(1000*(*to / *from - 1))/10) + "%"
}

func signed(value float64) string {
	switch {
	case value == 0:
		return "±0"
	case value < 0:
		return "−" + present.Number(-value)
	}
	return "+" + present.Number(value)
}

func trafficCaution(subjects []subject) string {
	first := subjects[0]
	for _, s := range subjects[1:] {
		if !first.SameTraffic(s.Run) {
			return "These runs did not send the same packets, so a change may come from the traffic or from chance, as well as from the router. " +
				"To compare routers, keep the traffic, the seed and the duration the same."
		}
	}
	return "All runs sent the same packets, so a change beyond the instrument's error comes from the router or its host."
}
