//go:build linux

package e2e

import (
	"fmt"
	"regexp"
	"testing"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/testenv"
)

// passesCheck runs a scenario through a script's router, and demands the verdict pass.
func passesCheck(t *testing.T, script string, scenario ...string) {
	t.Helper()
	path := writeFile(t, "router.sh", script)
	onAQuietHost(t, func() error {
		dir := newRunPath(t)
		here.run(t, append([]string{"qoslab", "run", "--router-script", path, "--duration", "3s", "--out", dir}, scenario...)...)
		check := here.start(t, "qoslab", "check", dir)
		switch status := check.wait(); status {
		case 0:
			return nil
		case 3:
			return fmt.Errorf("inconclusive:\n%s", check.output())
		default:
			t.Fatalf("status %d:\n%s", status, check.output())
			return nil
		}
	})
}

func TestRenderedScriptPassesCheck(t *testing.T) {
	testenv.NeedTool(t, "tc")
	needTestbed(t)
	for name, scenario := range map[string][]string{
		"priority": {"probe"},
		"dscp":     {"probe", "--set", "match=dscp", "--set", "overhead=38"},
		"fifo":     {"probe", "--set", "scheduler=fifo"},
		"llq":      {"llq"},
	} {
		t.Run(name, func(t *testing.T) {
			passesCheck(t, here.run(t, append([]string{"qoslab", "config", "render"}, scenario...)...), scenario...)
		})
	}
}

// The router that tc shows must be the one that was rendered, and must pass under the load that the import chose.
func TestRenderedScriptComesBackThroughTheKernel(t *testing.T) {
	testenv.NeedTool(t, "tc")
	router := newNetwork(t, lab.Plan{}).router
	script := here.run(t, "qoslab", "config", "render", "llq", "--set", "overhead=38", "--interface", lab.RouterOut)
	// Applying it twice shows that it replaces what is there.
	router.shell(t, script+script)
	shown := router.shell(t, "for part in qdisc class filter; do tc -j -d $part show dev "+lab.RouterOut+"; done")
	imported := writeFile(t, "imported.yaml", here.run(t, "qoslab", "config", "import", writeFile(t, "shown.txt", shown)))
	got, err := configs.Load(imported)
	if err != nil {
		t.Fatal(err)
	}
	summary := fmt.Sprint(got.Router)
	for _, class := range got.Classes {
		summary += fmt.Sprint(" ", class.DSCP, "/", class.QueueLimit, "/", class.Weight)
	}
	want := configs.Router{Rate: 20e6, Overhead: 38, Scheduler: configs.LLQ, Match: configs.MatchDSCP, MTU: 1500, Service: configs.ServiceBySize}
	if summary != fmt.Sprint(want)+" 46/20/0 34/64/3 0/64/1" {
		t.Errorf("got %s from\n%s", summary, shown)
	}
	passesCheck(t, script, imported)

	undo := regexp.MustCompile(`To undo:\n#(.*)`).FindStringSubmatch(script)[1]
	mentions(t, router.shell(t, "DEV="+lab.RouterOut+";"+undo+`; tc qdisc show dev "$DEV"`), "noqueue")
}
