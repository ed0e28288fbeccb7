package main

import (
	"fmt"
	"io"
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/experiment"
	"github.com/qoslab/qoslab/internal/present"
)

// runProgress draws a bar on a terminal. Elsewhere it writes one line when the traffic begins.
type runProgress struct {
	out      io.Writer
	scenario *configs.Scenario
	bar      *progressbar.ProgressBar
	told     bool
}

func newRunProgress(out io.Writer, scenario *configs.Scenario) *runProgress {
	p := &runProgress{out: out, scenario: scenario}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		// One step more than the traffic, so that the bar stays while the queues drain.
		p.bar = progressbar.NewOptions64(int64(scenario.Duration)+1, progressbar.OptionSetWriter(out),
			progressbar.OptionSetWidth(24), progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false))
	}
	return p
}

func (p *runProgress) show(progress experiment.Progress) {
	sending := progress.Phase == experiment.Sending
	if p.bar == nil {
		if sending && !p.told {
			p.told = true
			fmt.Fprintf(p.out, "sending %s for %s\n", present.Printable(p.scenario.Name), p.scenario.Duration)
		}
		return
	}
	label := string(progress.Phase)
	if sending {
		label = fmt.Sprintf("%s of %s, %s packets", progress.Elapsed.Truncate(time.Second), p.scenario.Duration, present.Count(progress.Sent))
		_ = p.bar.Set64(int64(progress.Elapsed))
	}
	p.bar.Describe(fmt.Sprintf("%-36s", label))
}

func (p *runProgress) clear() {
	if p.bar != nil {
		_ = p.bar.Clear()
	}
}
