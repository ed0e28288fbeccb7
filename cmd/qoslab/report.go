package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newReportCommand) }

func newReportCommand() *cobra.Command {
	var options report.WriteOptions
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "report RUN...",
		Short:   "Write a run's HTML report and plots, or compare runs",
		GroupID: groupResults,
		Long: `Report writes one HTML file that works offline: the verdict, the figures, the
plots, the instrument's own error, and the command that repeats the run. It goes
to RUN/report.html, where 'qoslab run' has already left one.

Two to eight runs are compared with the first, in comparison.html. With --plots,
each plot becomes a file of its own, sized for a paper.

Only qoslab's own reports and plots are ever overwritten. The files written are
listed on standard output.`,
		Example: `  qoslab report before --out before.html
  qoslab report before after                     what a change did
  qoslab report before --plots figs --format pdf
  qoslab report --merge host-a host-b            two senders, one bottleneck`,
	}
	flags := cmd.Flags()
	flags.StringVar(&options.Out, "out", "", "write the page to `FILE`; - is standard output")
	flags.StringVar(&options.PlotDir, "plots", "", "write the plots to `DIR`, and a page only with --out")
	flags.StringVar(&options.Format, "format", "", "the plots' `FORMAT`: svg (the default), png or pdf")
	flags.BoolVar(&options.Check, "check", false, "add the router's check, even if nothing calls for it")
	flags.BoolVar(&options.Merge, "merge", false, "the runs shared a bottleneck: report them as one")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions([]string{"svg", "png", "pdf"}, cobra.ShellCompDirectiveNoFileComp))
	addJSONFlag(cmd, &asJSON)
	inputs := addRunInputs(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if options.Format != "" && options.PlotDir == "" {
			return errors.New("--format is for plots: add --plots DIR")
		}
		if asJSON && options.Out == "-" {
			return errors.New("--json and --out - cannot share standard output")
		}
		paths, cleanup, err := inputs(args)
		if err != nil {
			return err
		}
		defer cleanup()
		options.Stdout = cmd.OutOrStdout()
		written, err := report.Write(cmd.Context(), paths, options)
		if err != nil || options.Out == "-" {
			return err
		}
		return printResult(cmd, asJSON, written, report.WrittenFiles)
	}
	return cmd
}
