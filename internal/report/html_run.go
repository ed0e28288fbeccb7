package report

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/plot"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
)

// runView is all that a page says of one run in words.
type runView struct {
	Label            string
	Facts            []fact
	Verdict          banner
	Check            *checkView
	Classes          []classView
	HasReplay        bool
	Partial          []string
	Warnings, Notes  []string
	Models           []string
	Instrument       []fact
	InstrumentCharts []*plot.Chart
	Recipes          []recipe
}

// banner is a verdict. Its Tone is "good", "bad" or "unsure".
type banner struct{ Tone, Word, Message string }

type checkView struct {
	Verdict  banner
	Found    string
	Tests    []testView
	Findings []analyze.Finding
}

type testView struct {
	Name, Declared string
	Measured       cellView
	Outcome        analyze.Outcome
}

func runPage(s subject) *page {
	view := newRunView(s)
	view.InstrumentCharts = s.Instrument()
	return &page{Title: s.Result.Scenario, Run: view, Sections: s.Sections()}
}

func newRunView(s subject) *runView {
	result := s.Result
	view := &runView{
		Label: s.Label, Facts: runFacts(s), Verdict: verdictBanner(result.Verdict), Check: newCheckView(s.check),
		HasReplay: !s.Timeline.Undeclared, Partial: result.PartialReasons, Warnings: result.Warnings, Notes: result.Notes,
		Models: modelSentences(result), Instrument: instrumentFacts(result), Recipes: recipes(s.Timeline),
	}
	if s.Timeline.Undeclared && view.Check != nil {
		// With nothing declared, what the check found is all that it has to say.
		view.Check.Verdict = banner{"unsure", "Inferred", "The packets show: " + view.Check.Found + "."}
	}
	for i := range result.Classes {
		view.Classes = append(view.Classes, newClassView(result, &result.Classes[i]))
	}
	return view
}

func verdictBanner(verdict analyze.Verdict) banner {
	switch verdict.Agreement {
	case analyze.Agree:
		return banner{"good", "Agrees", verdict.Message}
	case analyze.Disagree:
		return banner{"bad", "Disagrees", verdict.Message}
	}
	return banner{"unsure", "Cannot tell", verdict.Message}
}

func runFacts(s subject) []fact {
	result, router := s.Result, s.Result.Router
	run := present.Seconds(result.Duration)
	if len(result.Runs) > 1 {
		run += fmt.Sprintf(", %d senders", len(result.Runs))
	} else if router.Backend != string(rundir.BackendCapture) {
		run += fmt.Sprintf(", seed %d", result.Seed)
	}
	if started := s.Timeline.Runs[0].Dir.Manifest.Started; !started.IsZero() {
		run += started.UTC().Format(", 2 Jan 2006 15:04 UTC")
	}
	facts := []fact{{"Run", run}, {"Router", describeBackend(router)}}
	load := present.Count(int64(result.Instrument.AchievedRate+0.5)) + " packets/s"
	if router.Rate > 0 {
		facts = append(facts, fact{"Link", router.Scheduler + " at " + present.BitRate(router.Rate)})
		load += ", " + present.Percent(result.Instrument.AchievedLoad) + " of the link"
	}
	return append(facts, fact{"Load", load})
}

func newCheckView(check *analyze.CheckResult) *checkView {
	if check == nil {
		return nil
	}
	view := &checkView{Found: describeInferred(&check.Inferred), Findings: check.Findings}
	// The terminal's sentence begins with the word that the banner shows beside it.
	_, message, _ := strings.Cut(checkVerdict(check), ": ")
	switch check.Verdict {
	case analyze.Pass:
		view.Verdict = banner{"good", "Check passed", "The" + strings.TrimPrefix(message, "the")}
	case analyze.Fail:
		view.Verdict = banner{"bad", "Check failed", "Not as declared: " + message}
	default:
		view.Verdict = banner{"unsure", "Check inconclusive", "This run cannot tell whether the router is as declared."}
	}
	for _, test := range check.Tests {
		view.Tests = append(view.Tests, testView{testName(test), cmp.Or(test.Declared, "-"), cellView{cmp.Or(test.Measured, "-"), test.Reason}, test.Outcome})
	}
	return view
}

// modelSentences say what each model leaves out.
func modelSentences(result *analyze.Result) (sentences []string) {
	if result.Router.Backend == string(rundir.BackendCapture) {
		return nil
	}
	if simulation := result.Simulation; simulation.Runs > 0 {
		sentences = append(sentences, fmt.Sprintf("The range holds nine in ten of %s simulated runs of this scenario and length.", present.Count(simulation.Runs)))
	} else if simulation.Skipped != "" {
		sentences = append(sentences, "No simulated range: "+simulation.Skipped+".")
	}
	if len(result.Models) == 0 {
		sentences = append(sentences, "No queueing model describes this traffic.")
	}
	for _, model := range result.Models {
		if model.Reason != "" {
			sentences = append(sentences, "Model "+model.Name+" gives no figures: "+model.Reason+".")
		} else if len(model.Broken) > 0 {
			sentences = append(sentences, "Model "+model.Name+": "+strings.Join(model.Broken, " "))
		}
	}
	return sentences
}

func instrumentFacts(result *analyze.Result) (facts []fact) {
	in := result.Instrument
	if in.Base.Source != string(timeline.FromNothing) {
		facts = append(facts, fact{"Accuracy", "mean waits are good to " + present.Seconds(in.WaitError)}, fact{"Base delay", describeBase(in.Base, result.Clock)})
	}
	if in.Base.Source != string(timeline.FromNothing) || result.Clock.Offset != nil {
		facts = append(facts, fact{"Clock", describeClock(result.Clock)})
	}
	for _, step := range result.Clock.Steps {
		facts = append(facts, fact{"Clock step", fmt.Sprintf("the %s's clock jumped by %s between %s and %s",
			step.Host, present.Seconds(step.Size), present.Seconds(step.From), present.Seconds(step.To))})
	}
	spread := func(term string, s *analyze.Spread) {
		if s != nil {
			facts = append(facts, fact{term, fmt.Sprintf("median %s, p99 %s, at most %s", present.Seconds(s.P50), present.Seconds(s.P99), present.Seconds(s.Max))})
		}
	}
	spread("Lateness", in.Lateness)
	spread("Gap error", in.GapError)
	if in.SenderStalls.Count > 0 {
		facts = append(facts, fact{"Sender stalls", describeStalls(in.SenderStalls)})
	}
	if in.RouterStalls.Count > 0 {
		facts = append(facts, fact{"Router stalls", describeStalls(in.RouterStalls)})
	}
	if in.TimerLatency != nil {
		facts = append(facts, fact{"Router timer", "queued packets were handed on " + present.Seconds(*in.TimerLatency) + " late on average"})
	}
	return facts
}
