package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/cisco"
	"github.com/qoslab/qoslab/configs/tc"
)

type renderFlags struct {
	format, iface string
	ipVersion     int
}

type renderedConfig struct {
	Format string `json:"format"`
	Config string `json:"config"`
}

func newConfigRenderCommand() *cobra.Command {
	var flags renderFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "render [SCENARIO]",
		Short: "Write a scenario's router as Cisco IOS or Linux tc commands",
		Long: `Render writes the commands that make a router behave as the scenario declares.
Comments at the end say how to read its counters and how to undo it.

  tc        a shell script with HTB; the device is $DEV
  tc-prio   the same with the prio qdisc
  ios-mqc   an IOS XE shaper with priority levels and weights
  ios-pq    a legacy IOS priority list

The IOS output has not been run on a Cisco device.`,
		Example: `  qoslab config render llq --format tc > router.sh
  qoslab run llq --router-script router.sh --check
  qoslab config render iftikhar --format ios-pq --interface FastEthernet0/1`,
		Args: cobra.MaximumNArgs(1),
	}
	overrides := addSetFlag(cmd)
	cmd.Flags().StringVar(&flags.format, "format", "tc", "the `FORMAT`, from the list above")
	cmd.Flags().StringVar(&flags.iface, "interface", "", "the `NAME` of the egress interface")
	cmd.Flags().IntVar(&flags.ipVersion, "ip", 0, "match only this IP `VERSION`, 4 or 6")
	addJSONFlag(cmd, &asJSON)
	// This fails only for a flag that does not exist.
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions([]string{"tc", "tc-prio", "ios-mqc", "ios-pq"}, cobra.ShellCompDirectiveNoFileComp))
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		scenario, err := overrides.load(args)
		if err != nil {
			return err
		}
		text, err := flags.render(scenario)
		if err != nil {
			return fmt.Errorf("cannot write %s as %s: %w", scenario.Name, flags.format, err)
		}
		return printResult(cmd, asJSON, renderedConfig{flags.format, string(text)}, func(w io.Writer, r renderedConfig) error {
			_, err := io.WriteString(w, r.Config)
			return err
		})
	}
	return cmd
}

func (f renderFlags) render(scenario *configs.Scenario) ([]byte, error) {
	switch ios := (cisco.RenderOptions{Interface: f.iface, IPVersion: f.ipVersion}); f.format {
	case "tc", "tc-htb", "tc-prio":
		return tc.Render(scenario, tc.RenderOptions{Device: f.iface, IPVersion: f.ipVersion, Prio: f.format == "tc-prio"})
	case "ios-mqc":
		return cisco.RenderMQC(scenario, ios)
	case "ios-pq":
		return cisco.RenderPriorityList(scenario, ios)
	}
	return nil, errors.New("the formats are tc, tc-prio, ios-mqc and ios-pq")
}
