package main

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/runtest"
)

// TestCheckScript runs testdata/check.txtar beside synthetic runs that it names.
func TestCheckScript(t *testing.T) {
	probe := func(key, value string) *configs.Scenario {
		scenario, err := configs.Load("probe")
		if err == nil {
			scenario, err = scenario.SetAll([2]string{"duration", "2s"}, [2]string{key, value})
		}
		if err != nil {
			t.Fatal(err)
		}
		return scenario
	}
	declared := probe("router.scheduler", "priority")
	runs := map[string]string{
		"right": runtest.Write(t, runtest.Run{Scenario: declared}),
		"fifo":  runtest.Write(t, runtest.Run{Scenario: declared, Actual: probe("router.scheduler", "fifo")}),
		"idle":  runtest.Write(t, runtest.Run{Scenario: probe("router.rate", "1Gbit")}),
	}
	testscript.Run(t, testscript.Params{
		Files: []string{"testdata/check.txtar"}, RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			for name, dir := range runs {
				if err := os.CopyFS(filepath.Join(env.WorkDir, name), os.DirFS(dir)); err != nil {
					return err
				}
			}
			return nil
		},
	})
}
