//go:build linux

package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/testenv"
)

const (
	secret = "a-secret-for-the-live-tests"
	// commandLimit bounds every program that a test starts.
	commandLimit = 2 * time.Minute
)

// binary is the qoslab under test: $QOSLAB_BINARY, or else a fresh build.
var binary = os.Getenv("QOSLAB_BINARY")

func TestMain(m *testing.M) {
	if binary != "" {
		os.Exit(m.Run())
	}
	dir, err := os.MkdirTemp("", "qoslab-e2e")
	if err == nil {
		err = os.Chmod(dir, 0o755)
	}
	binary = filepath.Join(dir, "qoslab")
	output, buildErr := exec.Command("go", "build", "-o", binary, "../cmd/qoslab").CombinedOutput()
	status := 1
	if err = errors.Join(err, buildErr); err == nil {
		status = m.Run()
	} else {
		fmt.Printf("%s%v\n", output, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// host runs programs in one place. Its words come before each command line.
type host []string

// here is the machine's own namespace, where only loopback and the built-in testbed may be used.
var here host

// network is the testbed's three namespaces. See lab.Node for the picture.
type network struct {
	*lab.Network
	sender, router, sink host
}

// newNetwork builds namespaces that go away with the test. An MTU of 0 means 9000.
func newNetwork(t *testing.T, plan lab.Plan) network {
	t.Helper()
	if testing.Short() {
		t.Skip("live tests are left out with -short")
	}
	needTime(t, time.Minute)
	testenv.NeedTool(t, "nsenter")
	if plan.MTU == 0 {
		plan.MTU = 9000
	}
	built, err := lab.Build(context.Background(), plan)
	if refused, ok := errors.AsType[*lab.RefusedError](err); ok {
		testenv.Lack(t, "%v", refused)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = built.Close() })
	return network{built, built.Enter(lab.SenderNode), built.Enter(lab.RouterNode), built.Enter(lab.SinkNode)}
}

// needTime skips a test that might run into go test's time limit, which .ci/run raises.
func needTime(t *testing.T, length time.Duration) {
	t.Helper()
	if deadline, limited := t.Deadline(); limited && time.Until(deadline) < length {
		t.Skipf("this test may need %s: run it with a longer -timeout", length)
	}
}

// needTestbed skips a test that uses the built-in tc testbed where that cannot be had.
func needTestbed(t *testing.T) {
	t.Helper()
	_ = newNetwork(t, lab.Plan{}).Close()
}

// lockedBuffer can be read while a program writes to it.
type lockedBuffer struct {
	mutex  sync.Mutex
	buffer bytes.Buffer
}

func (b *lockedBuffer) Write(text []byte) (int, error) {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.Write(text)
}

func (b *lockedBuffer) String() string {
	b.mutex.Lock()
	defer b.mutex.Unlock()
	return b.buffer.String()
}

// process is a started program. It is killed when its test ends.
type process struct {
	t              *testing.T
	command        *exec.Cmd
	stdout, stderr lockedBuffer
	exited         chan struct{}
}

// start starts a program in a scratch directory. "qoslab" stands for the binary under test.
func (h host) start(t *testing.T, words ...string) *process {
	t.Helper()
	line := append(append([]string{}, h...), words...)
	for i, word := range line {
		if word == "qoslab" {
			line[i] = binary
		}
	}
	ctx, cancel := context.WithTimeout(context.Background(), commandLimit)
	p := &process{t: t, command: exec.CommandContext(ctx, line[0], line[1:]...), exited: make(chan struct{})}
	p.command.Dir, p.command.Stdout, p.command.Stderr, p.command.WaitDelay = t.TempDir(), &p.stdout, &p.stderr, time.Second
	p.command.Env = append(os.Environ(), "QOSLAB_TOKEN="+secret, "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	if err := p.command.Start(); err != nil {
		cancel()
		t.Fatal(err)
	}
	go func() {
		_ = p.command.Wait()
		close(p.exited)
	}()
	t.Cleanup(func() {
		cancel()
		<-p.exited
	})
	return p
}

// run runs a program to its end, demands status 0, and returns its standard output.
func (h host) run(t *testing.T, words ...string) string {
	t.Helper()
	return h.start(t, words...).expect(0).stdout.String()
}

// shell runs a script that stops at its first failure.
func (h host) shell(t *testing.T, script string) string {
	t.Helper()
	return h.run(t, "sh", "-ec", script)
}

// wait returns the exit status, or -1 after a signal.
func (p *process) wait() int {
	<-p.exited
	return p.command.ProcessState.ExitCode()
}

// expect waits for the end, and demands a status and some texts in the output.
func (p *process) expect(status int, texts ...string) *process {
	p.t.Helper()
	if got := p.wait(); got != status {
		p.t.Fatalf("%v: status %d, want %d\n%s", p.command.Args, got, status, p.output())
	}
	mentions(p.t, p.output(), texts...)
	return p
}

func (p *process) output() string { return p.stdout.String() + p.stderr.String() }

// awaitOutput waits until the program has printed text.
func (p *process) awaitOutput(text string) *process {
	p.t.Helper()
	testenv.Await(p.t, fmt.Sprintf("%q from %v", text, p.command.Args), func() bool {
		select {
		case <-p.exited:
			if !strings.Contains(p.output(), text) {
				p.t.Fatalf("%v ended without printing %q:\n%s", p.command.Args, text, p.output())
			}
		default:
		}
		return strings.Contains(p.output(), text)
	})
	return p
}

func (p *process) signal(signal syscall.Signal) *process {
	_ = p.command.Process.Signal(signal)
	return p
}

// result waits for the end and reads the JSON result, whatever the status.
func (p *process) result() *analyze.Result {
	p.t.Helper()
	p.wait()
	var result analyze.Result
	if err := json.Unmarshal([]byte(p.stdout.String()), &result); err != nil {
		p.t.Fatalf("%v: %v\n%s", p.command.Args, err, p.output())
	}
	return &result
}

// mentions demands each text, however the lines were wrapped.
func mentions(t *testing.T, output string, texts ...string) {
	t.Helper()
	unwrapped := strings.Join(strings.Fields(output), " ")
	for _, text := range texts {
		if !strings.Contains(unwrapped, text) {
			t.Errorf("no %q in:\n%s", text, output)
		}
	}
}

// writeFile saves text in a scratch directory and returns the path.
func writeFile(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

// newRunPath returns a path for --out.
func newRunPath(t *testing.T) string { return filepath.Join(t.TempDir(), "run") }

// onAQuietHost repeats a measurement that host stalls can spoil, until it holds
// at full strictness. A real fault fails every attempt.
func onAQuietHost(t *testing.T, measure func() error) {
	t.Helper()
	const attempts = 5
	for attempt := 1; ; attempt++ {
		err := measure()
		if err == nil {
			return
		} else if attempt == attempts {
			t.Fatalf("in each of %d attempts, the last with: %v", attempts, err)
		}
		t.Logf("attempt %d: %v", attempt, err)
		awaitLull()
	}
}

// awaitLull waits a while for the machine's other work, such as other packages' tests, to end.
func awaitLull() {
	const window, ticksPerSecond = 500 * time.Millisecond, 100
	busyTicks := func() int {
		var user, nice, system int
		counters, _ := os.ReadFile("/proc/stat")
		_, _ = fmt.Sscanf(string(counters), "cpu %d %d %d", &user, &nice, &system)
		return user + nice + system
	}
	for start := time.Now(); time.Since(start) < 45*time.Second; {
		before := busyTicks()
		time.Sleep(window)
		busyCores := float64(busyTicks()-before) / ticksPerSecond / window.Seconds()
		if busyCores < float64(runtime.NumCPU())-1.8 {
			return
		}
	}
}
