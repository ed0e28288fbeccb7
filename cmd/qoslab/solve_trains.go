package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/counts"
	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/trains"
)

func init() { solveCommands = append(solveCommands, newSolveTrainsCommand) }

type trainsFlags struct {
	starts, startVariance  []float64
	startCovariance        float64
	startTable             string
	means, variances, cube []float64
	laws                   []string
}

func newSolveTrainsCommand() *cobra.Command {
	var params trains.Params
	var f trainsFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "trains",
		Short: "Slotted priority queue fed by sessions of one packet per slot",
		Long: `Solve a slotted priority queue whose sessions send one packet per slot
(Walraevens, Wittevrongel and Bruneel). The queues have no limit.

Mean delays need only the mean and variance of the session lengths. Variances
need their third moment, or a whole law: 6, geometric:MEAN, pareto:MEAN:SHAPE,
negative_binomial:MEAN:VARIANCE or empirical:1=9/40=1 (length=weight).
A row of --start-table is a count of starts for each class, and a weight.`,
		Example: `  qoslab solve trains --starts 0.06,0.07 --length geometric:4,6
  qoslab solve trains --starts 8.49e-7,2.547e-6 --length-mean 85.02 \
      --length-variance 500400 --slot 8us
  qoslab solve trains --start-table '0,0=0.9 1,1=0.05 0,1=0.05' --length 4`,
	}
	flags := cmd.Flags()
	flags.Float64SliceVar(&f.starts, "starts", nil, "mean session `starts` per slot")
	flags.Float64SliceVar(&f.startVariance, "start-variance", nil, "`variances`, if not Poisson")
	flags.Float64Var(&f.startCovariance, "start-covariance", 0, "their `covariance`, for two classes")
	flags.StringVar(&f.startTable, "start-table", "", "or the starts' joint law, in `rows`")
	flags.Float64SliceVar(&f.means, "length-mean", nil, "mean `packets` in a session")
	flags.Float64SliceVar(&f.variances, "length-variance", nil, "their `variances`")
	flags.Float64SliceVar(&f.cube, "length-third-moment", nil, "means of their `cubes`")
	flags.StringSliceVar(&f.laws, "length", nil, "or the lengths' whole `laws`")
	addSlotFlag(cmd, &params.Slot)
	addJSONFlag(cmd, &asJSON)
	cmd.MarkFlagsOneRequired("starts", "start-table")
	cmd.MarkFlagsOneRequired("length", "length-mean")
	cmd.MarkFlagsRequiredTogether("length-mean", "length-variance")
	for _, pair := range [][]string{
		{"start-table", "starts"}, {"start-table", "start-variance"}, {"start-table", "start-covariance"},
		{"length", "length-mean"}, {"length", "length-third-moment"},
	} {
		cmd.MarkFlagsMutuallyExclusive(pair...)
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if err := f.setStarts(&params, cmd.Flags().Changed("start-table")); err != nil {
			return err
		}
		if err := f.setLengths(params.Classes); err != nil {
			return err
		}
		result, err := trains.Solve(params)
		if err != nil {
			return err
		}
		return printResult(cmd, asJSON, result, report.Trains)
	}
	return cmd
}

func (f trainsFlags) setStarts(params *trains.Params, byTable bool) (err error) {
	if byTable {
		if params.StartTable, err = counts.ParseTable(f.startTable); err != nil {
			return fmt.Errorf("--start-table: %w", err)
		}
		params.Classes = make([]trains.Class, len(params.StartTable[0].Counts))
		return nil
	}
	for _, rate := range f.starts {
		params.Classes = append(params.Classes, trains.Class{StartRate: rate})
	}
	if f.startCovariance != 0 && len(f.starts) != 2 {
		return errors.New("--start-covariance is for two classes: for more, use --start-table")
	}
	if f.startVariance == nil && f.startCovariance == 0 {
		return nil
	}
	if f.startVariance == nil {
		f.startVariance = f.starts
	}
	variances, err := perClass("start-variance", f.startVariance, len(f.starts))
	for i, variance := range variances {
		row := make([]float64, len(variances))
		row[(i+1)%len(row)] = f.startCovariance
		row[i] = variance
		params.StartCovariance = append(params.StartCovariance, row)
	}
	return err
}

func (f trainsFlags) setLengths(classes []trains.Class) error {
	if f.laws != nil {
		laws, err := parseEach("length", f.laws, len(classes), counts.ParseLaw)
		for i, law := range laws {
			classes[i].Length = counts.TrainLength(law)
		}
		return err
	}
	if f.cube == nil {
		f.cube = []float64{0}
	}
	means, noMeans := perClass("length-mean", f.means, len(classes))
	variances, noVariances := perClass("length-variance", f.variances, len(classes))
	cubes, noCubes := perClass("length-third-moment", f.cube, len(classes))
	if err := cmp.Or(noMeans, noVariances, noCubes); err != nil {
		return err
	}
	for i := range classes {
		classes[i].Length = trains.Length{Mean: means[i], Variance: variances[i], ThirdMoment: cubes[i]}
	}
	return nil
}
