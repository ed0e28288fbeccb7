package report

import (
	"bytes"
	"context"
	"embed"
	"fmt"
	"html/template"
	"regexp"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
	"github.com/qoslab/qoslab/internal/version"
)

//go:embed html
var pageFiles embed.FS

// subject is a run that a page is about. Its check is nil if it was not checked.
type subject struct {
	*figure.Run
	check *analyze.CheckResult
}

// readSubject gathers the plots, and beside them checks the router if that is asked for or worth it.
func readSubject(ctx context.Context, result *analyze.Result, detail figure.Detail, withCheck bool) (s subject, err error) {
	group, groupCtx := errgroup.WithContext(ctx)
	check := func() (err error) {
		s.check, err = analyze.Check(groupCtx, result.Paths...)
		return err
	}
	group.Go(func() (err error) {
		s.Run, err = figure.Read(groupCtx, result, detail)
		if err == nil && !withCheck && worthChecking(result, s.Timeline) {
			return check()
		}
		return err
	})
	if withCheck {
		group.Go(check)
	}
	err = group.Wait()
	return s, err
}

// worthChecking is true unless qoslab set the router up itself, it behaved, the
// scenario has no bounds, and the run was not asked for a check.
func worthChecking(result *analyze.Result, t *timeline.Timeline) bool {
	if !slices.ContainsFunc(result.Classes, func(class analyze.Class) bool { return class.Received > 0 }) {
		return false
	}
	backend := rundir.Backend(result.Router.Backend)
	ownRouter := (backend == rundir.BackendTC || backend == rundir.BackendSoft) && result.Router.Script == ""
	bounded := slices.ContainsFunc(t.Scenario.Classes, func(class configs.Class) bool {
		bounds := class.Expect
		return bounds.Wait != nil || bounds.Jitter != nil || bounds.Loss != nil || len(bounds.Quantiles) > 0
	})
	asked := slices.Contains(t.Runs[0].Dir.Manifest.Command, "--check")
	return asked || !ownRouter || bounded || result.Verdict.Agreement == analyze.Disagree || result.Verdict.Cause == "slot_race"
}

// page is what the templates fill in. Without Run and Comparison it is a sweep's.
type page struct {
	Title      string
	Sections   []figure.Section
	Run        *runView
	Comparison *comparisonView
	Notes      []string
}

// fact is a line of a list of terms.
type fact struct{ Term, Text string }

var numberAndUnit = regexp.MustCompile(`(\d) (ns|us|ms|s|ppm|[kMG]?bit/s)\b`)

// typeset writes microseconds properly, and keeps a unit on the line of its number.
func typeset(text string) string {
	return numberAndUnit.ReplaceAllStringFunc(present.Printable(text), func(found string) string {
		if found[2:] == "us" {
			return found[:1] + "\u00a0µs"
		}
		return found[:1] + "\u00a0" + found[2:]
	})
}

// render returns the page as one file that needs no other.
func (p *page) render() ([]byte, error) {
	style, err := pageFiles.ReadFile("html/page.css")
	if err != nil {
		return nil, err
	}
	templates, err := template.New("").Funcs(template.FuncMap{
		"typeset":   typeset,
		"version":   version.String,
		"signature": func() string { return plot.Signature },
		"style":     func() template.CSS { return template.CSS(string(style) + plot.Stylesheet) },
		"markers":   func() template.HTML { return template.HTML(plot.Markers()) },
		"chart": func(chart *plot.Chart) template.HTML {
			shown := *chart
			shown.Reading = typeset(chart.Reading)
			return template.HTML(shown.HTML())
		},
	}).ParseFS(pageFiles, "html/*.html")
	var out bytes.Buffer
	if err == nil {
		err = templates.ExecuteTemplate(&out, "page.html", p)
	}
	if err != nil {
		return nil, fmt.Errorf("the report could not be laid out: %w", err)
	}
	return out.Bytes(), nil
}

// charts lists all plots of the page.
func (p *page) charts() (charts []*plot.Chart) {
	for _, section := range p.Sections {
		charts = append(charts, section.Charts...)
	}
	if p.Run != nil {
		charts = append(charts, p.Run.InstrumentCharts...)
	}
	return charts
}
