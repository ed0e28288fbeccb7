package report

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/study"
)

// SweepPlot is the picture or the page of a sweep. Without a Path there is none.
type SweepPlot struct {
	Path string
	// Panels names the figures to plot. Empty is those that the sweep has.
	Panels []string
}

func (p SweepPlot) isPage() bool { return strings.EqualFold(filepath.Ext(p.Path), ".html") }

// Prepare finds a fault before the sweep has taken its time, and asks it for what the panels need.
func (p SweepPlot) Prepare(options *study.SweepOptions) error {
	if p.Path == "" {
		if len(p.Panels) > 0 {
			return errors.New("--panels needs --plot FILE")
		}
		return nil
	}
	if _, err := plot.ParseFormat(filepath.Ext(p.Path)); err != nil && !p.isPage() {
		return fmt.Errorf("--plot %s: the name must end in .svg, .png, .pdf or .html", p.Path)
	}
	if err := figure.CheckSweep(options.Axes, p.Panels); err != nil {
		return err
	}
	if slices.Contains(p.Panels, figure.PanelTail) || slices.Contains(p.Panels, figure.PanelP99) {
		options.Simulate.Tail = true
	}
	return checkReplaceable(p.Path)
}

// Write plots a result that has at least one point.
func (p SweepPlot) Write(result *study.SweepResult) error {
	if p.Path == "" {
		return nil
	}
	content, err := p.content(result)
	if err != nil {
		return err
	}
	return writeOutput(p.Path, content)
}

func (p SweepPlot) content(result *study.SweepResult) ([]byte, error) {
	charts := figure.Sweep(result, p.Panels)
	if p.isPage() {
		curves := figure.Section{ID: "curves", Title: "Curves", Charts: charts}
		return (&page{Title: result.Scenario, Sections: []figure.Section{curves}, Notes: sweepNotes(result)}).render()
	}
	format, err := plot.ParseFormat(filepath.Ext(p.Path))
	if err != nil {
		return nil, err
	}
	return plot.Draw(format, charts...)
}
