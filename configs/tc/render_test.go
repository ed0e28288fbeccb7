package tc

import (
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/devicetest"
	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestScriptsComeBackTheSame(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		options := RenderOptions{Prio: rapid.Bool().Draw(t, "prio"), IPVersion: rapid.SampledFrom([]int{0, 4, 6}).Draw(t, "IP version")}
		s := devicetest.Scenario(t, devicetest.Features{StrictQueues: configs.MaxClasses, Weights: !options.Prio, Shaper: true})
		script, err := Render(s, options)
		if err != nil {
			t.Fatal(err)
		}
		back, notes, err := Import(script, ImportOptions{})
		if err != nil || !Recognize(script) {
			t.Fatalf("%v in\n%s", err, script)
		}
		if got, want := devicetest.Describe(back), devicetest.Describe(s); got != want || strings.Contains(strings.Join(notes, ""), "left out") {
			t.Fatalf("got  %s\nwant %s\nwith %q from\n%s", got, want, notes, script)
		}
	})
}

func TestAFIFOComesBackAsOneQueue(t *testing.T) {
	script, err := Render(devicetest.Preset(t, "self-similar", "scheduler=fifo", "voice.queue_limit=none"), RenderOptions{})
	if err != nil {
		t.Fatal(err)
	}
	checkImport(t, string(script), ImportOptions{}, "20Mbit+14 fifo port | 63000/BE q0")
}

func TestNamesStayTextInTheShell(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("no POSIX shell")
	}
	name := strings.Repeat("$(echo ran) `echo ran`; \\ ", 3)
	script, err := Render(devicetest.Preset(t, "poisson", "voice.name="+name, "name="+name), RenderOptions{Device: "eth1"})
	if err != nil {
		t.Fatal(err)
	}
	// A function stands in for tc, and prints the device that it is given.
	output, err := exec.Command("sh", "-c", "DEV=; tc() { echo $4; }\n"+string(script)).CombinedOutput()
	if err != nil || string(output) != strings.Repeat("eth1\n", 11) {
		t.Errorf("got %v with\n%s", err, output)
	}
}

func TestWhatTCCannotDoIsRefusedWithTheReason(t *testing.T) {
	for want, s := range map[string]*configs.Scenario{
		"has no weights":            devicetest.Preset(t, "llq"),
		"no buffer that its queues": devicetest.Preset(t, "poisson", "buffer=10"),
		"behind its scheduler":      devicetest.Preset(t, "poisson", "tx_ring=2"),
	} {
		if _, err := Render(s, RenderOptions{Prio: true}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
