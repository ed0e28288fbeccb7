package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
)

// WriteOptions say what Write makes of some runs.
type WriteOptions struct {
	// Out is the page's file, or "-" for Stdout. If it is empty and PlotDir is not, there is no page.
	Out    string
	Stdout io.Writer
	// PlotDir gets a file in Format for each plot.
	PlotDir, Format string
	// Merge takes several runs as senders that shared a bottleneck, where they would be compared.
	Merge bool
	// Check adds the router's check even where nothing calls for it.
	Check bool
}

// Written lists the files that Write made.
type Written struct {
	Report string   `json:"report,omitempty"`
	Plots  []string `json:"plots"`
}

// Write makes the report and the plots of a run, or of several compared. paths are as for analyze.Run.
func Write(ctx context.Context, paths []string, options WriteOptions) (*Written, error) {
	format, err := plot.ParseFormat(cmp.Or(options.Format, string(plot.SVG)))
	if err != nil {
		return nil, err
	}
	groups, defaultOut, err := groupRuns(paths, options.Merge)
	if err != nil {
		return nil, err
	}
	written := &Written{Report: options.Out, Plots: []string{}}
	if options.PlotDir == "" {
		written.Report = cmp.Or(options.Out, defaultOut)
	}
	if _, err := plot.ParseFormat(filepath.Ext(written.Report)); err == nil {
		return nil, fmt.Errorf("%s: a report is HTML; for pictures use --plots DIR with --format, or print the page from a browser", written.Report)
	}
	if written.Report != "" && written.Report != "-" {
		if err := checkReplaceable(written.Report); err != nil {
			return nil, err
		}
	}
	page, err := readPage(ctx, groups, options.Check)
	if err != nil {
		return nil, err
	}
	if options.PlotDir != "" {
		if written.Plots, err = writePlots(ctx, options.PlotDir, format, page.charts()); err != nil {
			return nil, err
		}
	}
	if written.Report == "" {
		return written, nil
	}
	text, err := page.render()
	if err != nil {
		return nil, err
	}
	if written.Report == "-" {
		_, err = options.Stdout.Write(text)
		return written, err
	}
	return written, writeOutput(written.Report, text)
}

func readPage(ctx context.Context, groups [][]string, withCheck bool) (*page, error) {
	var subjects []subject
	var dirs []string
	detail := figure.Fine
	if len(groups) > 1 {
		detail = figure.Coarse
	}
	for _, paths := range groups {
		result, err := analyze.Run(ctx, paths...)
		if err != nil {
			return nil, err
		}
		s, err := readSubject(ctx, result, detail, withCheck)
		if err != nil {
			return nil, err
		}
		subjects, dirs = append(subjects, s), append(dirs, paths[0])
	}
	if len(subjects) == 1 {
		return runPage(subjects[0]), nil
	}
	for i, label := range runLabels(dirs) {
		subjects[i].Label = label
	}
	return comparisonPage(subjects), nil
}

// writePlots writes all of the charts that have something to show, or none if a file is in the way.
func writePlots(ctx context.Context, dir string, format plot.Format, charts []*plot.Chart) (paths []string, err error) {
	if charts = slices.DeleteFunc(charts, (*plot.Chart).Empty); len(charts) == 0 {
		return nil, errors.New("the run has nothing to plot")
	}
	for _, chart := range charts {
		path := filepath.Join(dir, chart.Name+"."+string(format))
		if err := checkReplaceable(path); err != nil {
			return nil, err
		}
		paths = append(paths, path)
	}
	for i, chart := range charts {
		picture, err := plot.Draw(format, chart)
		if err = cmp.Or(err, ctx.Err()); err == nil {
			err = writeOutput(paths[i], picture)
		}
		if err != nil {
			return nil, err
		}
	}
	return paths, nil
}

// WrittenFiles lists the files a line each, for a terminal or a script.
func WrittenFiles(out io.Writer, written *Written) error {
	var text strings.Builder
	for _, path := range append(slices.Clone(written.Plots), written.Report) {
		if path != "" {
			text.WriteString(present.Printable(path) + "\n")
		}
	}
	_, err := io.WriteString(out, text.String())
	return err
}
