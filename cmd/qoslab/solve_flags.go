package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/units"
	"github.com/qoslab/qoslab/solver/poisson"
)

// parseEach reads a list flag's values, one for each class.
func parseEach[Value any](flag string, texts []string, classes int, parse func(string) (Value, error)) ([]Value, error) {
	values := make([]Value, len(texts))
	for i, text := range texts {
		var err error
		if values[i], err = parse(text); err != nil {
			return nil, fmt.Errorf("--%s: %w", flag, err)
		}
	}
	return perClass(flag, values, classes)
}

// sessionFlags describe self-similar sources, for ssm1 and mixture.
type sessionFlags struct {
	hurst, sessionRate, packetRate, minSession []float64
	minSessionTexts                            []string
}

func (f *sessionFlags) add(cmd *cobra.Command) {
	cmd.Flags().Float64SliceVar(&f.hurst, "hurst", nil, "the Hurst parameter `H`, between 0.5 and 1")
	cmd.Flags().Float64SliceVar(&f.sessionRate, "session-rate", nil, "the `RATE` of session starts per second")
	cmd.Flags().Float64SliceVar(&f.packetRate, "packet-rate", nil, "one session's `RATE` in packets per second")
	cmd.Flags().StringSliceVar(&f.minSessionTexts, "min-session", []string{"1s"}, "the shortest session's `TIME`")
	requireFlags(cmd, "hurst", "session-rate", "packet-rate")
}

// expand gives each list a value for each class, and returns the number of classes.
func (f *sessionFlags) expand(otherLengths ...int) (classes int, err error) {
	classes = max(len(f.hurst), len(f.sessionRate), len(f.packetRate), len(f.minSessionTexts))
	for _, length := range otherLengths {
		classes = max(classes, length)
	}
	var errs [4]error
	f.hurst, errs[0] = perClass("hurst", f.hurst, classes)
	f.sessionRate, errs[1] = perClass("session-rate", f.sessionRate, classes)
	f.packetRate, errs[2] = perClass("packet-rate", f.packetRate, classes)
	f.minSession, errs[3] = parseEach("min-session", f.minSessionTexts, classes, func(text string) (float64, error) {
		duration, err := units.ParseDuration(text)
		return duration.Seconds(), err
	})
	return classes, errors.Join(errs[:]...)
}

// linkFlags describe the link and the figures wanted, for poisson and mixture.
type linkFlags struct {
	serviceRate []float64
	service     []string
	queueLimit  []int
	scheduler   string
	buffer      int
	options     poisson.Options
}

func (f *linkFlags) add(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.Float64SliceVar(&f.serviceRate, "service-rate", nil, "the link's `RATE` in packets per second")
	flags.StringSliceVar(&f.service, "service", []string{"exponential"}, "`KIND`: exponential or fixed")
	flags.IntSliceVar(&f.queueLimit, "queue-limit", []int{0}, "`N` packets may wait; 0 is no limit")
	flags.StringVar(&f.scheduler, "scheduler", "priority", "`NAME`: priority or fifo")
	flags.IntVar(&f.buffer, "buffer", 0, "the FIFO's limit `N`, if not the classes' sum")
	addQuantileFlag(cmd, &f.options.Quantiles)
	flags.BoolVar(&f.options.Tail, "tail", false, "add the wait's distribution to the JSON")
	addPatientFlag(cmd, &f.options.Patient)
	requireFlags(cmd, "service-rate")
}

func addQuantileFlag(cmd *cobra.Command, shares *[]float64) {
	cmd.Flags().Float64SliceVar(shares, "quantile", []float64{0.5, 0.9, 0.99, 0.999}, "`SHARES` of the packets")
	cmd.Flags().Lookup("quantile").DefValue = "0.5,0.9,0.99,0.999"
}

func addPatientFlag(cmd *cobra.Command, patient *bool) {
	cmd.Flags().BoolVar(patient, "patient", false, "allow a minute of work, not a second")
}

// length returns the number of classes that the lists speak of.
func (f *linkFlags) length() int { return max(len(f.serviceRate), len(f.service), len(f.queueLimit)) }

// link returns the link without its arrival rates.
func (f *linkFlags) link(classes int) (poisson.Link, error) {
	link := poisson.Link{FIFO: f.scheduler == "fifo", Buffer: f.buffer}
	if !link.FIFO && f.scheduler != "priority" {
		return link, fmt.Errorf("--scheduler is priority or fifo, not %q", f.scheduler)
	}
	rates, rateErr := perClass("service-rate", f.serviceRate, classes)
	limits, limitErr := perClass("queue-limit", f.queueLimit, classes)
	services, serviceErr := parseEach("service", f.service, classes, parseService)
	if err := errors.Join(rateErr, limitErr, serviceErr); err != nil {
		return link, err
	}
	for i, rate := range rates {
		if !(rate > 0) {
			return link, fmt.Errorf("--service-rate must be a number above zero, not %g", rate)
		}
		link.Classes = append(link.Classes, poisson.Class{Service: services[i](1 / rate), QueueLimit: limits[i]})
	}
	return link, nil
}

// noFigures returns the reason why not even the first class has a steady state, as an error.
func noFigures(classes []poisson.Outcome) error {
	if classes[0].Wait == nil {
		return errors.New(classes[0].Reason)
	}
	return nil
}

func parseService(name string) (func(seconds float64) poisson.Service, error) {
	switch name {
	case "exponential":
		return poisson.Exponential, nil
	case "fixed":
		return poisson.Fixed, nil
	}
	return nil, fmt.Errorf("%q is neither exponential nor fixed; for a mix of sizes, use 'qoslab predict' on a scenario", name)
}
