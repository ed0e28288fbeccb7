package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

func init() { commands = append(commands, newInitCommand) }

func newInitCommand() *cobra.Command {
	var out string
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "init [PRESET]",
		GroupID: groupSetup,
		Short:   "List the presets, or copy one to edit",
		Long: `Without an argument, init lists the presets. With one, it writes that preset,
with its comments, to PRESET.yaml. It never overwrites a file.`,
		Example: `  qoslab init
  qoslab init self-similar
  qoslab init llq --out branch-office.yaml`,
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeScenario,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 && out == "" {
				return printResult(cmd, asJSON, presetList{configs.Presets()}, printPresets)
			}
			preset, err := configs.FindPreset(append(args, configs.DefaultPreset)[0])
			if err != nil {
				return err
			}
			return saveScenario(cmd, asJSON, cmp.Or(out, preset.Name+".yaml"), preset.Text)
		},
	}
	cmd.Flags().StringVarP(&out, "out", "o", "", "write to this `FILE`, or - for standard output")
	addJSONFlag(cmd, &asJSON)
	return cmd
}

type presetList struct {
	Presets []configs.Preset `json:"presets"`
}

func printPresets(w io.Writer, list presetList) error {
	var rows [][]string
	for _, preset := range list.Presets {
		rows = append(rows, []string{preset.Name, preset.Summary})
	}
	_, err := fmt.Fprint(w, present.Table(2, rows), "\nRun one with 'qoslab run NAME', or copy it to edit with 'qoslab init NAME'.\n")
	return err
}

type savedScenario struct {
	File string `json:"file"`
}

func saveScenario(cmd *cobra.Command, asJSON bool, path string, text []byte) error {
	if path == "-" {
		_, err := cmd.OutOrStdout().Write(text)
		return err
	}
	if err := writeNewFile(path, text); err != nil {
		return err
	}
	return printResult(cmd, asJSON, savedScenario{path}, func(w io.Writer, _ savedScenario) error {
		_, err := fmt.Fprintf(w, "Wrote %s. Edit it, then:\n  qoslab run %s\n", path, present.ShellWord(path))
		return err
	})
}

func writeNewFile(path string, text []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists and is left as it is: name another file with --out", path)
	} else if err != nil {
		return err
	}
	_, err = file.Write(text)
	return errors.Join(err, file.Close())
}
