package main

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/fit"
	"github.com/qoslab/qoslab/internal/hurst"
	"github.com/qoslab/qoslab/internal/trace"
	"github.com/qoslab/qoslab/internal/units"
)

func init() { commands = append(commands, newFitCommand) }

func newFitCommand() *cobra.Command {
	var options fit.Options
	var out, rate, scales string
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "fit TRACE|RUN",
		GroupID: groupSetup,
		Short:   "Describe real traffic and fit a scenario to it",
		Long: `Fit gives the rate, sizes, burstiness and Hurst parameter of a trace: a pcap or
pcapng capture, a table of times and sizes, or a web access log, gzipped or not.
It fits a source to each class, and sends both through the same simulated queue.

Given a run directory, it checks that the traffic had the H that was asked for.`,
		Example: `  qoslab fit lan.pcap --out lan.yaml
  qoslab fit lan.pcap --by dscp --rate 10Mbit
  qoslab fit lan.pcap --class 'voice=udp port 5060' --class rest
  qoslab fit gaps.csv --times gaps --time-unit us
  qoslab fit runs/first`,
		Args: cobra.ExactArgs(1),
	}
	classes := addClassFlags(cmd)
	flags := cmd.Flags()
	flags.StringVar(&out, "out", "", "write the fitted scenario to a new `FILE`")
	flags.StringVar((*string)(&options.Model), "model", "", "fit this `SOURCE`: selfsimilar, trains, poisson\nor constant (default: the one that suits)")
	flags.StringVar(&rate, "rate", "", "the link's `RATE` (default: a load of up to 0.6)")
	flags.IntVar(&options.QueueLimit, "queue-limit", 1000, "waiting `PACKETS` in each class")
	flags.StringVar(&scales, "scales", "", "estimate H over `FROM,TO`, such as 40ms,10s")
	flags.IntVar(&options.SizeOffset, "size-offset", 0, "add `BYTES` to each size to make it an IP size")
	flags.StringVar(&options.Read.Columns, "columns", "", "a table's `TIME,SIZE` columns, by title or number")
	flags.StringVar(&options.Read.TimeUnit, "time-unit", "", "a table's `UNIT` of time: s, ms, us or ns")
	flags.StringVar(&options.Read.Times, "times", "", "the `KIND` of a table's times: absolute or gaps")
	addJSONFlag(cmd, &asJSON)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		options.Read.Filter = classes.filter
		if options.By, options.Classes, err = classes.parse(); err != nil {
			return err
		}
		if options.Rate, err = optionalRate(rate); err != nil {
			return err
		}
		if options.Scales, err = parseScales(scales); err != nil {
			return err
		}
		result, err := fit.Run(cmd.Context(), args[0], options)
		if err != nil {
			return err
		}
		for _, warning := range result.Warnings {
			warn(cmd, warning)
		}
		if out != "" {
			if err := result.Save(out); err != nil {
				return err
			}
		}
		return printResult(cmd, asJSON, result, fit.Print)
	}
	return cmd
}

// classFlags select a trace's packets and put them into classes.
type classFlags struct {
	filter, by  string
	definitions []string
}

func addClassFlags(cmd *cobra.Command) *classFlags {
	c := &classFlags{}
	cmd.Flags().StringVar(&c.filter, "filter", "", "use only the packets that pass a `FILTER`")
	cmd.Flags().StringVar(&c.by, "by", "", "find classes by a `FIELD`: port, dscp or protocol")
	cmd.Flags().StringArrayVar(&c.definitions, "class", nil, "define the next class as `NAME=FILTER`")
	cmd.MarkFlagsMutuallyExclusive("by", "class")
	return c
}

func (c *classFlags) parse() (by trace.Field, classes trace.Classes, err error) {
	if c.by != "" {
		by, err = trace.ParseGrouping(c.by)
		return by, nil, err
	}
	classes, err = trace.ParseClasses(c.definitions)
	return 0, classes, err
}

func optionalRate(text string) (float64, error) {
	if text == "" {
		return 0, nil
	}
	rate, err := units.ParseRate(text)
	if err == nil && rate <= 0 {
		err = errors.New("a rate is above zero")
	}
	if err != nil {
		return 0, fmt.Errorf("--rate: %w", err)
	}
	return rate, nil
}

func parseScales(text string) (scales hurst.Scales, err error) {
	if text == "" {
		return scales, nil
	}
	from, to, found := strings.Cut(text, ",")
	if !found {
		return scales, fmt.Errorf("--scales takes two times, such as 40ms,10s, not %q", text)
	}
	if scales.From, err = units.ParseDuration(from); err == nil {
		scales.To, err = units.ParseDuration(to)
	}
	if err != nil {
		return scales, fmt.Errorf("--scales: %w", err)
	}
	return scales, nil
}
