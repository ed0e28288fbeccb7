package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/experiment"
	"github.com/qoslab/qoslab/internal/report"
)

func init() { commands = append(commands, newRunCommand) }

func newRunCommand() *cobra.Command {
	var asJSON, check bool
	var junit string
	cmd := &cobra.Command{
		Use:     "run [SCENARIO]",
		Short:   "Send traffic through a router and compare it with theory",
		GroupID: groupMeasure,
		Long: `Run sends a scenario's traffic through a router, and prints for each class the
measured wait and loss beside an ideal router's and the queueing models'.
SCENARIO is a file or a preset; without one it is self-similar.

Without --sink, the router is a real kernel queue between throwaway network
namespaces, which needs no root. Where those are refused, a software router on
loopback takes over. With --sink, the packets go to 'qoslab sink' on another
host, through whatever lies between.

The run is saved in a new directory. Ctrl-C ends it with a result so far.`,
		Example: `  qoslab run
  qoslab run trains --duration 5s --set router.scheduler=fifo
  qoslab run probe --router-script my-tc.sh --check
  QOSLAB_TOKEN=... qoslab run lab.yaml --sink 192.0.2.20 --out before`,
		Args: cobra.MaximumNArgs(1),
	}
	addJSONFlag(cmd, &asJSON)
	cmd.Flags().BoolVar(&check, "check", false, "also check the router, as 'qoslab check' does")
	cmd.Flags().StringVar(&junit, "junit", "", "with --check, write JUnit XML to `FILE`")
	flags := addSendFlags(cmd)
	flags.addSinkFlags(cmd)
	flags.addTestbedFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if junit != "" && (!check || junit == "-") {
			return errors.New("--junit needs --check, and a file to write")
		}
		dir, failure := flags.run(cmd, args)
		if dir == "" {
			return failure
		}
		result, err := analyze.Run(afterInterrupt(cmd), dir)
		if err != nil {
			return errors.Join(failure, err)
		}
		if err := report.Save(dir, result); err != nil {
			warn(cmd, err.Error())
		}
		if !check || failure != nil {
			return errors.Join(printResult(cmd, asJSON, result, report.Terminal), failure)
		}
		checked, err := analyze.Check(afterInterrupt(cmd), dir)
		if err != nil {
			return errors.Join(printResult(cmd, asJSON, result, report.Terminal), err)
		}
		if err := printResult(cmd, asJSON, report.NewCheckedRun(result, checked), report.Checked); err != nil {
			return err
		}
		return finishCheck(checked, junit)
	}
	return cmd
}

// run carries out the experiment that the flags and arguments describe.
func (f *sendFlags) run(cmd *cobra.Command, args []string) (dir string, err error) {
	options, err := f.options(cmd, args)
	if err != nil {
		return "", err
	}
	progress := newRunProgress(cmd.ErrOrStderr(), options.Scenario)
	defer progress.clear()
	options.Command, options.Progress = os.Args[1:], progress.show
	return experiment.Run(cmd.Context(), options)
}
