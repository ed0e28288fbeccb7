package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

// shareBar shows on a terminal what share of a calculation is done. Elsewhere it shows nothing.
type shareBar struct{ bar *progressbar.ProgressBar }

const shareBarSteps = 1000

func newShareBar(label string) shareBar {
	return shareBar{progressbar.NewOptions(shareBarSteps,
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetVisibility(term.IsTerminal(int(os.Stderr.Fd()))),
		progressbar.OptionSetDescription(label),
		progressbar.OptionThrottle(100*time.Millisecond),
		progressbar.OptionClearOnFinish(),
	)}
}

// A bar that cannot be drawn is no reason to stop the work, so its errors are dropped.
func (b shareBar) set(share float64) { _ = b.bar.Set(int(share * shareBarSteps)) }
func (b shareBar) clear()            { _ = b.bar.Clear() }
