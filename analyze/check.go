package analyze

import (
	"context"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
)

// Check infers from a run's packets what the router does, and tests that
// against the router and the bounds that the run's scenario declares. It takes
// the same paths as Run.
func Check(ctx context.Context, paths ...string) (*CheckResult, error) {
	t, err := timeline.OpenContext(ctx, paths...)
	if err != nil {
		return nil, err
	}
	measured, err := fromTimeline(ctx, t, false)
	if err != nil {
		return nil, err
	}
	c := &checker{scenario: t.Scenario, timeline: t, measured: measured}
	if c.router, err = infer.Run(observations(ctx, t), c.inferOptions()); err != nil {
		return nil, err
	}
	c.result = CheckResult{
		Version: resultVersion, Paths: paths, Scenario: t.Scenario.Name,
		Findings: []Finding{}, Tests: []Test{}, Inferred: c.inferred(),
	}
	if err := c.judge(); err != nil {
		return nil, err
	}
	return &c.result, nil
}

// checker holds what a check knows, and the result so far.
type checker struct {
	scenario *configs.Scenario
	timeline *timeline.Timeline
	measured *Result
	router   *infer.Router
	// A fault is only suspected in a run that is incomplete. So is one that rests
	// on times, in a run that is badlyTimed.
	incomplete, badlyTimed bool
	result                 CheckResult
}

// observations gives the timeline's packets to the inference.
func observations(ctx context.Context, t *timeline.Timeline) infer.Source {
	return func(visit func(infer.Packet) error) error {
		return t.Each(func(packets []timeline.Packet) error {
			for i := range packets {
				p := &packets[i]
				if p.Fate == timeline.SendError {
					continue
				}
				if err := visit(infer.Packet{
					Sent: p.Sent.Seconds(), Arrived: p.Arrived.Seconds(), Wait: p.Wait.Seconds(), Late: (p.Sent - p.Planned).Seconds(),
					Size: int(p.Size), Class: int(p.Class), DSCP: p.DSCP,
					Lost: p.Fate == timeline.Missing, Unknown: p.Fate == timeline.Unknown || p.ClockUncertain,
				}); err != nil {
					return err
				}
			}
			return ctx.Err()
		})
	}
}

func (c *checker) inferOptions() infer.Options {
	declared := c.scenario.Router
	options := infer.Options{
		Classes: len(c.scenario.Classes), Rate: c.declaredRate(), Overhead: declared.Overhead,
		WaitError: c.timeline.WaitError.Seconds(), Hosted: c.hosted(), RandomService: c.randomService(),
		Ring: declared.TxRing, Buffer: c.declaredBuffer(),
	}
	for class := range c.scenario.Classes {
		options.QueueLimits = append(options.QueueLimits, c.declaredLimit(class))
	}
	return options
}

func (c *checker) judge() error {
	if c.judgeRun() {
		if !c.timeline.Undeclared {
			c.judgeScheduler()
			c.judgeLink()
			if err := c.judgeDrops(); err != nil {
				return err
			}
		}
		c.judgeMarks()
		if err := c.judgeBounds(); err != nil {
			return err
		}
	}
	c.conclude()
	return nil
}

// record enters a test with its findings, the gravest of which gives its outcome.
func (c *checker) record(test Test, findings ...Finding) {
	test.Outcome = Pass
	for i := range findings {
		finding := &findings[i]
		finding.Property = test.Property
		if finding.Class == "" {
			finding.Class = test.Class
		}
		if finding.Severity == Fault && (c.incomplete || c.badlyTimed && !finding.untimed) {
			finding.Severity, finding.Message = Doubt, "Suspected: "+finding.Message
		}
		if finding.Fix != "" {
			finding.Message += " " + finding.Fix
		}
		switch {
		case finding.Severity == Fault:
			test.Outcome = Fail
		case finding.Severity == Doubt && test.Outcome == Pass:
			test.Outcome = Inconclusive
		}
	}
	test.Findings = findings
	c.result.Tests = append(c.result.Tests, test)
	c.result.Findings = append(c.result.Findings, findings...)
}

// skip enters a test that the run did not exercise.
func (c *checker) skip(test Test, reason string) {
	test.Outcome, test.Reason = Untested, reason
	c.result.Tests = append(c.result.Tests, test)
}

func (c *checker) conclude() {
	gravity := []Severity{Fault, Doubt, Note}
	slices.SortStableFunc(c.result.Findings, func(a, b Finding) int {
		return slices.Index(gravity, a.Severity) - slices.Index(gravity, b.Severity)
	})
	c.result.Verdict = Pass
	for _, outcome := range []Outcome{Inconclusive, Fail} {
		if slices.ContainsFunc(c.result.Tests, func(t Test) bool { return t.Outcome == outcome }) {
			c.result.Verdict = outcome
		}
	}
}

// hosted reports whether the router ran on the measuring host, and shared its stalls.
func (c *checker) hosted() bool {
	backend := rundir.Backend(c.measured.Router.Backend)
	return backend == rundir.BackendTC || backend == rundir.BackendSoft
}

func (c *checker) name(class int) string { return c.scenario.Classes[class].Name }

func (c *checker) names(classes []int) []string {
	names := make([]string, len(classes))
	for i, class := range classes {
		names[i] = c.name(class)
	}
	return names
}
