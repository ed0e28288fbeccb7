package main

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/cisco"
	"github.com/qoslab/qoslab/configs/tc"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/units"
)

// importReadLimit is past the importers' own limit, so that they are the ones to refuse.
const importReadLimit = 8 << 20

type importFlags struct{ iface, rate string }

type importedConfig struct {
	Scenario string   `json:"scenario"`
	Notes    []string `json:"notes"`
}

func newConfigImportCommand() *cobra.Command {
	var flags importFlags
	var out string
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "import FILE",
		Short: "Make a scenario that tests a router's configuration",
		Long: `Import reads an IOS running-config, the output of 'show policy-map interface',
tc's output with or without -j, or a script of tc commands. Text pasted from a
terminal will do, and - is standard input.

It writes a scenario with one class for each queue, in bursts that overflow it.
Whatever it left out or had to assume is listed on standard error and at the top
of the scenario.`,
		Example: `  qoslab config import running-config.txt --interface Gi0/1 --out office.yaml
  for part in qdisc class filter; do tc -j -d $part show dev eth1; done |
    qoslab config import -`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// There is no result so far to save, and a read from the terminal would sit out the first Ctrl-C.
			signal.Reset()
			scenario, notes, err := flags.importFile(cmd.InOrStdin(), args[0])
			if err != nil {
				return err
			}
			text := commented(scenario, notes)
			for _, note := range notes {
				fmt.Fprint(cmd.ErrOrStderr(), present.Wrap("note: ", note))
			}
			if !asJSON {
				return saveScenario(cmd, false, out, text)
			}
			if out != "-" {
				if err := writeNewFile(out, text); err != nil {
					return err
				}
			}
			return printResult(cmd, true, importedConfig{string(text), notes}, nil)
		},
	}
	cmd.Flags().StringVar(&flags.iface, "interface", "", "the `NAME` of the interface, if several have queues")
	cmd.Flags().StringVar(&flags.rate, "rate", "", "the interface's `RATE`, if no shaper sets it")
	cmd.Flags().StringVarP(&out, "out", "o", "-", "write the scenario to this `FILE`")
	addJSONFlag(cmd, &asJSON)
	return cmd
}

func (f importFlags) importFile(input io.Reader, path string) (scenario *configs.Scenario, notes []string, err error) {
	var rate float64
	if f.rate != "" {
		if rate, err = units.ParseRate(f.rate); err != nil || rate <= 0 {
			return nil, nil, fmt.Errorf("--rate takes a rate such as 20Mbit, not %q", f.rate)
		}
	}
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return nil, nil, err
		}
		defer file.Close()
		input = file
	}
	text, err := io.ReadAll(io.LimitReader(input, importReadLimit))
	switch {
	case err != nil:
		return nil, nil, err
	case tc.Recognize(text):
		scenario, notes, err = tc.Import(text, tc.ImportOptions{Device: f.iface, Rate: rate})
	default:
		scenario, notes, err = cisco.Import(text, cisco.ImportOptions{Interface: f.iface, Rate: rate})
	}
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	return scenario, notes, nil
}

// commented puts the notes above the scenario, so that they stay with it.
func commented(scenario *configs.Scenario, notes []string) []byte {
	header := "# Imported from a router's configuration. Test the router with\n#   qoslab run THIS-FILE --sink HOST:PORT --check\n"
	for _, note := range notes {
		header += present.Wrap("# - ", note)
	}
	return append([]byte(strings.ReplaceAll(header, "\n ", "\n#")), scenario.YAML()...)
}
