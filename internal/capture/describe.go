package capture

import (
	"fmt"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

const (
	// sharedClockDelay is a least delay so short that two free clocks would hardly give it by chance.
	sharedClockDelay = 100 * time.Microsecond
	// unseenLoad is the share of the bytes that a replay may lack before its waits are too low to judge a router by.
	unseenLoad  = 0.02
	ethernetMTU = 1500

	offloadAdvice = "turn off GRO, GSO and TSO with ethtool -K, and capture again."
)

func (im *importer) note(sentence string) { im.notes = append(im.notes, sentence) }

// noteCount adds a sentence whose one verb takes the count, unless that is zero.
func (im *importer) noteCount(count uint64, format string) {
	if count > 0 {
		im.note(fmt.Sprintf(format, present.Count(count)))
	}
}

// describe completes the manifest, with a note on all that was left out or assumed.
func (im *importer) describe(m *rundir.Manifest, t *tally, egressOnlyBytes uint64) {
	for _, warning := range slices.Compact(slices.Concat(im.ingress.warnings, im.egress.warnings)) {
		im.note("In " + warning + ".")
	}
	m.Status, m.Started, m.Sender = rundir.Complete, time.Unix(0, t.first).UTC(), record.Host{Name: im.Ingress}
	m.TrafficStart, m.TrafficEnd, m.Capture = t.first, t.last, &im.counts
	m.Router = rundir.Router{Backend: rundir.BackendCapture, Undeclared: im.Scenario == nil}
	m.Clock.Mode = im.clockMode()
	im.noteCounts(t)
	if unseen := float64(t.ambiguousBytes + egressOnlyBytes); im.Scenario != nil && unseen > unseenLoad*float64(t.bytes) {
		m.Router.Undeclared = true
		im.note(fmt.Sprintf("The scenario's router is set aside: a replay would lack the %s of the bytes that are ambiguous or only in the egress capture.",
			present.Percent(unseen/(unseen+float64(t.bytes)))))
	}
	if merged := float64(t.mergedBytes); merged > unseenLoad*float64(t.bytes) {
		m.Router.Undeclared = true
		im.note(fmt.Sprintf("The scenario's router is set aside: %s of the bytes are in packets above the MTU, which the link sends as several. To replay them, %s",
			present.Percent(merged/float64(t.bytes)), offloadAdvice))
	}
	m.Notes = im.notes
}

func (im *importer) clockMode() rundir.ClockMode {
	switch least := time.Duration(im.paths.quickest); {
	case im.Clocks == SeparateClocks:
	case im.Clocks == SameClock || sameFile(im.Ingress, im.Egress):
		return rundir.ClockTrusted
	case least >= 0 && least < sharedClockDelay:
		im.note(fmt.Sprintf("The quickest packet took %s, so the captures are taken to share a clock; --clocks separate says otherwise.",
			present.Seconds(least.Seconds())))
		return rundir.ClockTrusted
	}
	return rundir.ClockEnvelope
}

func (im *importer) noteCounts(t *tally) {
	c := im.counts
	if im.link.translated {
		im.note("Addresses or ports differ between the captures, as behind NAT, so packets are matched without them.")
	}
	im.noteCount(c.Ambiguous, "Left out as ambiguous: %s of the packets, each with a twin close by in time.")
	im.noteCount(c.Outside, "Left out: %s of the packets, which went in while the egress capture may not have been running.")
	im.noteCount(c.Reverse, "Left out: %s of the packets, which travel the other way.")
	im.noteCount(c.OffPath, "Left out: %s of the packets, between hosts whose traffic never shows in the egress capture. "+
		"It takes another way, or the router drops it all.")
	im.noteCount(c.EgressOnly, "Only in the egress capture: %s of the packets. They came from elsewhere, or the ingress capture missed them.")
	im.noteCount(c.Remarked, "The DSCP changed between the captures on %s of the packets.")
	if t.lost > 0 && !t.probed {
		im.note("Waits count from the quickest packets, so the queue must have been empty at some time while both captures ran.")
	}
	if c.EgressOnly > t.oversized {
		im.noteCount(t.oversized, "Of the lost packets %s are over 1,500 bytes, and may only have been cut up on the way: "+offloadAdvice)
	}
	if im.Scenario == nil {
		im.noteCount(t.unclassed, "Left out: %s of the packets, which are in no class.")
	} else {
		im.noteCount(t.unclassed, "No class selects %s of the packets, so they count in the last, the router's default.")
	}
}
