package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/counts"
	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/hol"
)

func init() { solveCommands = append(solveCommands, newSolveHOLCommand) }

func newSolveHOLCommand() *cobra.Command {
	var params hol.Params
	var table string
	var bounds []string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "hol",
		Short: "Slotted priority queue with independent slots, such as a switch's",
		Long: `Solve a slotted priority queue whose arrivals are independent from slot to slot
(Walraevens, Steyaert and Bruneel). The queues have no limit.

The arrivals are Poisson, or those of one outlet of a switch with --inlets, or
any joint distribution with --table: rows of a count per class and a weight.

With --bound, --load gives only the classes' proportions. The result is then for
the largest load at which each class exceeds SLOTS with PROBABILITY at most.`,
		Example: `  qoslab solve hol --inlets 16 --load 0.4,0.4 --exceed 5,20,100
  qoslab solve hol --table '0,0=0.7 2,0=0.1 1,2=0.1 0,1=0.1' --quantile 0.99
  qoslab solve hol --inlets 16 --load 0.5,0.5 --bound 10:1e-4,100:1e-9`,
	}
	flags := cmd.Flags()
	flags.Float64SliceVar(&params.Loads, "load", nil, "mean packets per slot, a `list`")
	flags.IntVar(&params.Inlets, "inlets", 0, "the switch's size `n` (default Poisson arrivals)")
	flags.StringVar(&table, "table", "", "the joint law of a slot's arrivals, in `rows`")
	flags.IntSliceVar(&params.Exceed, "exceed", nil, "give the chance of a delay above these `slots`")
	flags.IntSliceVar(&params.ContentsExceed, "contents-exceed", nil, "the same for contents above these `packets`")
	flags.Float64SliceVar(&params.Quantiles, "quantile", nil, "`shares` to find delays for")
	flags.StringSliceVar(&bounds, "bound", nil, "a `list` of SLOTS:PROBABILITY")
	addSlotFlag(cmd, &params.Slot)
	addJSONFlag(cmd, &asJSON)
	cmd.MarkFlagsOneRequired("load", "table")
	cmd.MarkFlagsMutuallyExclusive("bound", "table")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if flags.Changed("table") {
			if params.Table, err = counts.ParseTable(table); err != nil {
				return fmt.Errorf("--table: %w", err)
			}
		}
		var answer report.HOLAnswer
		if flags.Changed("bound") {
			if answer.Largest, err = largestLoad(params, bounds); err != nil {
				return err
			}
			params.Loads = answer.Largest.Loads
		}
		if answer.Result, err = hol.Solve(params); err != nil {
			return err
		}
		return printResult(cmd, asJSON, answer, report.HOL)
	}
	return cmd
}

func largestLoad(params hol.Params, texts []string) (*hol.Largest, error) {
	bounds, err := parseEach("bound", texts, len(params.Loads), counts.ParseBound)
	if err != nil {
		return nil, err
	}
	return hol.LargestLoad(params, bounds)
}
