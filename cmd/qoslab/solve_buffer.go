package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/counts"
	"github.com/qoslab/qoslab/internal/report"
	"github.com/qoslab/qoslab/solver/buffer"
)

func init() { solveCommands = append(solveCommands, newSolveBufferCommand) }

func newSolveBufferCommand() *cobra.Command {
	var params buffer.Params
	var startProb float64
	var packets string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "buffer",
		Short: "Slotted FIFO buffer fed by sessions of several packets per slot",
		Long: `Solve one slotted FIFO buffer whose sessions send one or more packets per slot
(Hoflack, De Vuyst, Wittevrongel and Bruneel). The buffer has no limit. Session
lengths and transmission times are geometric.

A law for --packets is 2, geometric:MEAN, negative_binomial:MEAN:VARIANCE or
empirical:1=9/40=1 (count=weight).`,
		Example: `  qoslab solve buffer --start-prob 0.008 --session-slots 3.13 --slot 8us \
      --packet-weights 1,1,1,3,3,3,2,2,2,2 --service-prob 0.5 --exceed 100
  qoslab solve buffer --start-rate 0.01 --session-slots 20 --packets 2`,
	}
	flags := cmd.Flags()
	flags.Float64Var(&startProb, "start-prob", 0, "the `chance` that a session starts in a slot")
	flags.Float64Var(&params.StartRate, "start-rate", 0, "or the `mean` of Poisson starts in a slot")
	flags.Float64SliceVar(&params.StartWeights, "start-weights", nil, "or the `odds` of 0,1,2... starts")
	flags.Float64Var(&params.SessionSlots, "session-slots", 0, "the `mean` length of a session")
	flags.StringVar(&packets, "packets", "1", "`law` of a session's packets per slot")
	flags.Float64SliceVar(&params.PacketWeights, "packet-weights", nil, "or the `odds` of 1,2,3... of them")
	flags.Float64Var(&params.ServiceProb, "service-prob", 1, "the `chance` that a slot ends a packet")
	flags.IntSliceVar(&params.Exceed, "exceed", nil, "give the chance of holding over these `packets`")
	flags.IntSliceVar(&params.WaitExceed, "wait-exceed", nil, "give the chance of a wait above these `slots`")
	flags.Float64SliceVar(&params.Quantiles, "quantile", nil, "`shares` to find occupancy and wait for")
	addSlotFlag(cmd, &params.Slot)
	addJSONFlag(cmd, &asJSON)
	requireFlags(cmd, "session-slots")
	cmd.MarkFlagsOneRequired("start-prob", "start-rate", "start-weights")
	cmd.MarkFlagsMutuallyExclusive("start-prob", "start-rate", "start-weights")
	cmd.MarkFlagsMutuallyExclusive("packets", "packet-weights")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if flags.Changed("start-prob") {
			if !(startProb > 0 && startProb <= 1) {
				return fmt.Errorf("--start-prob must be above 0 and at most 1, not %g", startProb)
			}
			params.StartWeights = []float64{1 - startProb, startProb}
		}
		if params.PacketWeights == nil {
			law, err := counts.ParseLaw(packets)
			if err == nil {
				params.PacketWeights, err = counts.Weights(law, buffer.MaxWeights)
			}
			if err != nil {
				return fmt.Errorf("--packets: %w", err)
			}
		}
		result, err := buffer.Solve(params)
		if err != nil {
			return err
		}
		return printResult(cmd, asJSON, result, report.Buffer)
	}
	return cmd
}
