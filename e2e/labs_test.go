//go:build linux

package e2e

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/testenv"
)

// Each lab's lesson is tested with margins that suit a run of a second or two.
func TestLabs(t *testing.T) {
	for _, lab := range []struct {
		page   string
		lesson func(walkthrough) error
	}{
		{"1-priority", priorityMovesTheWait},
		{"2-self-similar", loadDoesNotTellTheWait},
		{"3-trains", varianceLengthensTheWait},
		{"4-clocks", wrongClocksAreCorrected},
		{"5-find-the-fault", eachRouterShowsItsFault},
	} {
		t.Run(lab.page, func(t *testing.T) {
			testenv.NeedTool(t, "tc")
			onAQuietHost(t, func() error { return lab.lesson(follow(t, "docs/labs/"+lab.page+".md")) })
		})
	}
}

func between(what string, got, low, high float64) error {
	if got >= low && got <= high {
		return nil
	}
	return fmt.Errorf("%s is %g, want %g to %g", what, got, low, high)
}

func priorityMovesTheWait(w walkthrough) error {
	fifoVoice, _ := w.measured("fifo", 0)
	fifoData, _ := w.measured("fifo", 1)
	voice, _ := w.measured("priority", 0)
	data, _ := w.measured("priority", 1)
	_, voiceLoss := w.measured("overload", 0)
	_, dataLoss := w.measured("overload", 1)
	return errors.Join(
		between("data's wait over voice's under FIFO", fifoData/fifoVoice, 0.8, 1.25),
		between("data's wait over voice's under priority", data/voice, 2, 6),
		between("the weighted wait under priority over that under FIFO", (3*voice+4*data)/(3*fifoVoice+4*fifoData), 0.67, 1.5),
		between("voice's loss in overload", voiceLoss, 0, 0),
		between("data's loss in overload", dataLoss, 0.15, 0.3),
	)
}

func loadDoesNotTellTheWait(w walkthrough) error {
	smooth, loss := w.measured("smooth", 0)
	bursty, _ := w.measured("bursty", 0)
	return errors.Join(
		between("the bursty wait over the smooth one", bursty/smooth, 2, math.Inf(1)),
		between("the smooth loss", loss, 0, 0),
	)
}

func varianceLengthensTheWait(w walkthrough) error {
	// The formula that students find: 0.3 ms times the mean length of a packet's train.
	var errs []error
	for run, length := range map[string]float64{"fixed": 4, "geometric": 7, "mixed": 46.75} {
		errs = append(errs, between("the model's wait of "+run, *w.result(run).Classes[0].Models["trains"].Wait/length, 0.2999e-3, 0.3001e-3))
	}
	fixed, _ := w.measured("fixed", 0)
	mixed, _ := w.measured("mixed", 0)
	return errors.Join(append(errs, between("the mixed wait over the fixed one", mixed/fixed, 3, math.Inf(1)))...)
}

func wrongClocksAreCorrected(w walkthrough) error {
	trusted, ntp, envelope, step := w.result("trusted"), w.result("ntp"), w.result("envelope"), w.result("step")
	if envelope.Clock.Offset != nil || len(step.Clock.Steps) != 1 {
		return fmt.Errorf("without NTP %+v, and with a step %+v", envelope.Clock, step.Clock)
	}
	corrected, _ := w.measured("ntp", 0)
	drifted, _ := w.measured("trusted", 0)
	return errors.Join(
		between("the trusted one-way delay", *trusted.Classes[0].Delay, -2.5, -2.49),
		between("the trusted wait over the drift's effect", drifted/(100e-6*trusted.Duration), 0.3, 1.5),
		between("the corrected one-way delay", *ntp.Classes[0].Delay, -20e-6, 50e-6),
		between("the corrected wait", corrected, -20e-6, 20e-6),
		between("the drift by NTP", ntp.Clock.Drift, 90, 110),
		between("the drift by the envelope", envelope.Clock.Drift, 90, 110),
		between("the step", step.Clock.Steps[0].Size, -5.05e-3, -4.95e-3),
	)
}

func eachRouterShowsItsFault(w walkthrough) error {
	var errs []error
	if good := w.check("good"); good.Verdict != analyze.Pass {
		errs = append(errs, fmt.Errorf("the good router: %+v", good.Findings))
	}
	for router, fault := range map[string]string{
		"a": "shared_queue", "b": "rate", "c": "swapped_priority", "d": "burst", "e": "priority_defeated",
	} {
		if found := w.check(router).Findings; !slices.ContainsFunc(found, func(f analyze.Finding) bool { return f.Kind == fault }) {
			errs = append(errs, fmt.Errorf("router %s has no %s: %+v", router, fault, found))
		}
	}
	return errors.Join(errs...)
}
