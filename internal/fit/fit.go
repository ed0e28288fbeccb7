package fit

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
)

// maxBlocks bounds the work that a range of scales may ask for.
const maxBlocks = 1e7

// Options say how to read a trace and what to fit to it. The zero value decides all by itself.
type Options struct {
	Read trace.Options
	// SizeOffset is added to each size to make it an IP size.
	SizeOffset int
	// By is the field to find classes by, unless Classes are given. With neither there is one class.
	By      trace.Field
	Classes trace.Classes
	// Model is one of Models.
	Model configs.Model
	// Rate in bit/s and QueueLimit describe the router of the fitted scenario.
	Rate       float64
	QueueLimit int
	Scales     hurst.Scales
}

// Run describes the trace or the run directory at path.
func Run(ctx context.Context, path string, options Options) (*Result, error) {
	if options.Model != "" && !slices.Contains(Models, options.Model) {
		return nil, fmt.Errorf("the model to fit is selfsimilar, trains, poisson or constant, not %q", options.Model)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return checkRun(ctx, path, options)
	}
	return fitTrace(ctx, path, options)
}

// measured is one class of a trace or a run.
type measured struct {
	*profile
	trains trainCounter
	// resolution is the time below which the input's timing is made up.
	resolution time.Duration
}

// scalesFor returns the range that was asked for, or one that suits the traffic.
func (o *Options) scalesFor(duration time.Duration, packets int64, resolution time.Duration) hurst.Scales {
	if o.Scales != (hurst.Scales{}) {
		return o.Scales
	}
	return hurst.ChooseScales(duration, packets, 2*resolution)
}

func (o *Options) checkScales(duration time.Duration) error {
	switch s := o.Scales; {
	case s == hurst.Scales{}:
	case s.From < time.Microsecond || s.To < 4*s.From:
		return errors.New("--scales must start at 1us or more and span a factor of 4 or more, as in 40ms,10s")
	case duration/s.From > maxBlocks:
		return fmt.Errorf("--scales starts too low for %s of traffic: the limit is %s",
			present.Seconds(duration.Seconds()), present.Seconds(duration.Seconds()/maxBlocks))
	}
	return nil
}

func (r *Result) warn(class, sentence string) {
	if class != "" {
		sentence = "class " + class + ": " + sentence
	}
	r.Warnings = append(r.Warnings, sentence)
}

// Save writes the fitted scenario to a file that does not exist yet.
func (r *Result) Save(path string) error {
	if r.Format == runFormat {
		return errors.New("a run already has its scenario, so there is none to write")
	} else if r.Scenario == nil {
		return fmt.Errorf("%s has too little traffic to fit a scenario to", r.Path)
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, os.ErrExist) {
		return fmt.Errorf("%s already exists, and is never overwritten: choose another --out", path)
	} else if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, "# Fitted to %q: %s packets in %s.\n%s",
		r.Path, present.Count(r.Packets), present.Seconds(*r.Duration), r.Scenario.YAML())
	if err = errors.Join(err, file.Close()); err != nil {
		return errors.Join(err, os.Remove(path))
	}
	r.Written = path
	return nil
}
