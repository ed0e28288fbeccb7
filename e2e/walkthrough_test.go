//go:build linux

package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/testenv"
)

// fullLength makes the pages' commands run exactly as they are written.
var fullLength = os.Getenv("QOSLAB_FULL_LABS") != ""

var shellBlock = regexp.MustCompile("(?ms)^```sh\n(.*?)^```$")

// shortened stands in for qoslab. A flag's last value counts, so it can cut the
// work short. A check's verdict is no error: each test judges that for itself.
const shortened = `qoslab() {
	local less=() status=0
	[[ $QOSLAB_FULL_LABS ]] || case "$*" in
	run*--clock-step*) less=(--duration 1500ms --clock-step-at 1200ms) ;;
	run*mixed | run*bursty) less=(--duration 2s) ;;
	run* | sync*) less=(--duration 1s) ;;
	simulate* | sweep*) less=(--replications 10) ;;
	esac
	[[ $1 != sink ]] || exec "$QOSLAB" "$@"
	"$QOSLAB" "$@" "${less[@]}" || status=$?
	[[ $status == 0 || $* == *check* && $status == [13] ]]
}
`

// walkthrough is what a page's commands left behind.
type walkthrough struct {
	t       *testing.T
	dir     string
	printed string
}

// follow types each line of a page's sh blocks, in a copy of the labs' directory.
// It has a network namespace to itself, since a page may name a fixed port.
func follow(t *testing.T, page string) walkthrough {
	t.Helper()
	laptop := newNetwork(t, lab.Plan{}).sender
	w := walkthrough{t: t, dir: t.TempDir()}
	text, err := os.ReadFile(filepath.Join("..", page))
	if err == nil {
		err = os.CopyFS(w.dir, os.DirFS("../docs/labs"))
	}
	if err != nil {
		t.Fatal(err)
	}
	for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
		for line := range strings.Lines(strings.ReplaceAll(block[1], "\\\n", "")) {
			if strings.HasPrefix(line, "go test ") {
				continue // that is this test
			}
			line = strings.Replace(line, "go run ./cmd/qoslab", "qoslab", 1)
			typed := laptop.start(t, "env", "-C", w.dir, "QOSLAB="+binary, "bash", "-eo", "pipefail", "-c", shortened+line)
			if strings.HasPrefix(line, "qoslab sink ") {
				typed.awaitOutput("Listening on")
				continue
			}
			w.printed += typed.expect(0).stdout.String()
			if fullLength {
				t.Logf("$ %s%s", line, typed.stdout.String())
			}
		}
	}
	return w
}

// result reads the result that a run saved.
func (w walkthrough) result(run string) (result analyze.Result) {
	w.t.Helper()
	text, err := os.ReadFile(filepath.Join(w.dir, run, "result.json"))
	if err == nil {
		err = json.Unmarshal(text, &result)
	}
	if err != nil {
		w.t.Fatal(err)
	}
	return result
}

// measured returns a class's measured mean wait and loss.
func (w walkthrough) measured(run string, class int) (wait, loss float64) {
	w.t.Helper()
	figures := w.result(run).Classes[class].Measured
	if figures.Wait == nil || figures.Loss == nil {
		w.t.Fatalf("%s measured nothing:\n%s", run, w.printed)
	}
	return *figures.Wait, *figures.Loss
}

// check returns the check of a run.
func (w walkthrough) check(run string) *analyze.CheckResult {
	w.t.Helper()
	result, err := analyze.Check(w.t.Context(), filepath.Join(w.dir, run))
	if err != nil {
		w.t.Fatal(err)
	}
	return result
}

func TestTheReadmesCommandsWork(t *testing.T) {
	w := follow(t, "README.md")
	mentions(t, w.printed, "Linux tc", "measured", "replay", "model mixture")
	if checked := w.check("checked"); checked.Verdict == analyze.Fail {
		t.Errorf("the rendered router fails its own scenario: %+v", checked.Findings)
	}
}

func TestTheTcRouterPagesCommandsWork(t *testing.T) {
	testenv.NeedTool(t, "tc")
	if printed := follow(t, "docs/tc-router.md").printed; strings.Contains(printed, "FAIL") || strings.Count(printed, "queue_limit") < 4 {
		t.Errorf("want two checks, and no fault:\n%s", printed)
	}
}
