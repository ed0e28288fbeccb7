package analyze

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/infer"
	"github.com/qoslab/qoslab/internal/present"
)

func (c *checker) judgeScheduler() {
	test := Test{Property: "scheduler", Declared: string(c.scenario.Router.Scheduler), Measured: c.result.Inferred.Scheduler}
	classes := len(c.scenario.Classes)
	if classes == 1 {
		c.skip(Test{Property: test.Property, Declared: test.Declared}, "there is only one class")
		return
	}
	var findings []Finding
	for class, found := range c.router.Classes {
		if found.Bypass != nil {
			findings = append(findings, c.bypassFinding(class))
		}
	}
	var unmet []string
	for a := range classes {
		for b := a + 1; b < classes; b++ {
			finding, decided := c.judgePair(a, b)
			if !decided {
				unmet = append(unmet, c.name(a)+" and "+c.name(b))
			} else if finding != nil && !slices.ContainsFunc(findings, func(f Finding) bool { return f.Kind == finding.Kind && f.Class == finding.Class }) {
				findings = append(findings, *finding)
			}
		}
	}
	if len(unmet) > 0 && !c.router.Link.Measured && len(findings) == 0 {
		c.skip(Test{Property: test.Property, Declared: test.Declared}, c.unqueued())
		c.judgeRing()
		return
	}
	if len(unmet) > 0 {
		findings = append(findings, Finding{
			Kind: "no_contest", Severity: Doubt, Fix: c.moreLoad(),
			Message: fmt.Sprintf("Too seldom did both classes have packets waiting to show their order: %s.", firstFew(unmet)),
		})
	}
	if order := c.result.Inferred.Order; len(findings) > 0 && test.Declared == test.Measured && len(order) > 0 {
		test.Measured = strings.Join(order, " > ")
	}
	c.record(test, findings...)
	c.judgeWeights()
	c.judgeRing()
}

func firstFew(items []string) string {
	const few = 3
	if len(items) > few {
		return fmt.Sprintf("%s, and %d more pairs", strings.Join(items[:few], "; "), len(items)-few)
	}
	return strings.Join(items, "; ")
}

// judgePair returns what is wrong between two classes, if anything, and whether they met enough to tell.
func (c *checker) judgePair(a, b int) (finding *Finding, decided bool) {
	for _, class := range []int{a, b} {
		if found := &c.router.Classes[class]; found.Bypass != nil || found.Delivered == 0 && found.Sent > 0 {
			return nil, true // that is the finding
		}
	}
	want := c.declaredRelation(a, b)
	if want == infer.Below {
		a, b, want = b, a, infer.Above
	}
	got := c.router.Scheduler.Relations[a][b]
	if got == want {
		return nil, true
	}
	ours, theirs := &c.router.Contests[a][b], &c.router.Contests[b][a]
	switch {
	case want == infer.SameQueue && ours.Overtakes():
		return c.notFIFO(a, b), true
	case want == infer.SameQueue && theirs.Overtakes():
		return c.notFIFO(b, a), true
	case got == infer.SameQueue || want == infer.Above && got == infer.Undecided && ours.Yields() && ours.InOrder() && !theirs.Overtakes():
		if !c.outgrewRing(a, b) {
			return nil, false
		}
		return c.sharedQueue(a, b), true
	case want == infer.Sharing && got == infer.Above:
		return c.notSharing(a, b)
	case want == infer.Sharing && got == infer.Below:
		return c.notSharing(b, a)
	case want == infer.Above && got == infer.Below && (c.misplaced(a) || c.misplaced(b)):
		return nil, true // it follows from the shared queue
	case want == infer.Above && got == infer.Below:
		return c.swapped(a, b), true
	case want == infer.Above && (got == infer.Sharing || theirs.Overtakes()):
		return c.defeated(a, b), true
	case want == infer.Above && ours.Tested() && !ours.AlwaysFirst():
		return &Finding{
			Kind: "order_unclear", Severity: Doubt, Class: c.name(a), Evidence: frequency(ours.Behind.Packets, ours.Met.Packets),
			Message: c.waitedBehind(a, b) + " That is too many for strict priority, and too few to rule out stalls of the hosts.",
			Fix:     "Repeat the run on idle hosts, with the probe preset.",
		}, true
	}
	return nil, false
}

// outgrewRing reports whether the two classes queued for longer than the declared ring, inside which nothing is reordered.
func (c *checker) outgrewRing(a, b int) bool {
	// Held leaves out what is in the ring.
	const clearly = 3
	return c.scenario.Router.TxRing == 0 || max(c.router.Classes[a].Limit.Held, c.router.Classes[b].Limit.Held) >= clearly
}

// waitedBehind gives the evidence that class a does not go before class b.
func (c *checker) waitedBehind(a, b int) string {
	contest := &c.router.Contests[a][b]
	return fmt.Sprintf("%s of the %s %s packets that found %s waiting let it go first.",
		present.Percent(contest.Behind.Of(contest.Met.Packets)), present.Count(contest.Met.Packets), c.name(a), c.name(b))
}

func (c *checker) sharedQueue(a, b int) *Finding {
	contest, delivered := &c.router.Contests[a][b], c.router.Classes[a].Delivered
	finding := &Finding{
		Kind: "shared_queue", Severity: Fault, Class: c.name(a), Evidence: frequency(contest.Behind.Packets, delivered),
		Message: fmt.Sprintf("%s shares %s's queue: %s of its packets waited behind earlier %s packets, and %s overtook one.",
			c.identify(a), c.name(b), present.Percent(contest.Behind.Of(delivered)), c.name(b), noneOr(contest.Overtook.Packets)),
		Fix: "Check the classifier.",
	}
	if c.router.Scheduler.Kind == configs.FIFO {
		finding.Fix = "The router acts as one FIFO. Check the classifier, and that the scheduler is on the interface where the queue forms."
	}
	return finding
}

func noneOr(packets int) string {
	if packets == 0 {
		return "none"
	}
	return "only " + present.Count(packets)
}

func (c *checker) swapped(a, b int) *Finding {
	theirs := &c.router.Contests[b][a]
	return &Finding{
		Kind: "swapped_priority", Severity: Fault, untimed: true, Class: c.name(a), Evidence: frequency(theirs.Overtook.Packets, theirs.Met.Packets),
		Message: fmt.Sprintf("%s has priority over %s, not under it: %s of the %s %s packets that found %s waiting overtook it.",
			c.identify(b), c.identify(a), present.Percent(theirs.Overtook.Of(theirs.Met.Packets)), present.Count(theirs.Met.Packets), c.name(b), c.name(a)),
		Fix: "Swap their priorities, or the filters that lead to them. In tc the lowest prio goes first.",
	}
}

func (c *checker) defeated(a, b int) *Finding {
	ours, theirs := &c.router.Contests[a][b], &c.router.Contests[b][a]
	message := fmt.Sprintf("%s has no strict priority over %s: %s", c.identify(a), c.name(b), c.waitedBehind(a, b))
	if theirs.Overtakes() {
		message += fmt.Sprintf(" %s %s packets even overtook it.", present.Count(theirs.Overtook.Packets), c.name(b))
	}
	if ratio := c.router.Scheduler.Shares[a][b].Ratio; ratio > 0 {
		message += fmt.Sprintf(" With both backlogged, %s got %s of their bytes.", c.name(a), present.Percent(ratio/(1+ratio)))
	}
	fix := "In HTB a class within its guaranteed rate beats any that borrows, whatever its prio: give the leaves a tiny rate and a high ceil. On Cisco use priority, not bandwidth."
	if !theirs.Overtakes() {
		fix += " A buffer behind the scheduler can do this too."
	}
	return &Finding{
		Kind: "priority_defeated", Severity: Fault, untimed: theirs.Overtakes(), Class: c.name(a), Message: message, Fix: fix,
		Evidence: frequency(ours.Behind.Packets, ours.Met.Packets),
	}
}

func (c *checker) notFIFO(a, b int) *Finding {
	contest := &c.router.Contests[a][b]
	return &Finding{
		Kind: "scheduler", Severity: Fault, untimed: true, Class: c.name(a), Evidence: frequency(contest.Overtook.Packets, contest.Met.Packets),
		Message: fmt.Sprintf("The router is no FIFO: %s of the %s %s packets that found %s waiting overtook it.",
			present.Percent(contest.Overtook.Of(contest.Met.Packets)), present.Count(contest.Met.Packets), c.name(a), c.name(b)),
		Fix: fmt.Sprintf("Remove the scheduler (it looks like %s), or declare it.", cmp.Or(string(c.router.Scheduler.Kind), "a priority or fair queue")),
	}
}

func (c *checker) bypassFinding(class int) Finding {
	bypass := c.router.Classes[class].Bypass
	return Finding{
		Kind: "unshaped", Severity: Fault, Class: c.name(class), Evidence: frequency(bypass.Free, bypass.Met.Packets),
		Message: fmt.Sprintf("%s goes round the shaper: %s of the %s packets that met a busy link passed at once and cost it no time.",
			c.identify(class), present.Percent(float64(bypass.Free)/float64(bypass.Met.Packets)), present.Count(bypass.Met.Packets)),
		Fix: "Check the classifier: without a default class, HTB sends unmatched traffic first and unshaped.",
	}
}
