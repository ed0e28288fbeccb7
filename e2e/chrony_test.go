//go:build linux

package e2e

import (
	"context"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/internal/testenv"
)

// chronyd returns a command that runs chrony in the foreground on its own
// configuration, without a command socket. -x forbids it to touch the clock.
func chronyd(ctx context.Context, t *testing.T, config string, flags ...string) *exec.Cmd {
	program, dir := testenv.NeedTool(t, "chronyd"), t.TempDir()
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	file := filepath.Join(dir, "chrony.conf")
	config += fmt.Sprintf("\ncmdport 0\nbindcmdaddress /\npidfile %s\n", filepath.Join(dir, "chronyd.pid"))
	if err := os.WriteFile(file, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	return exec.CommandContext(ctx, program, append([]string{"-x", "-d", "-4", "-U", "-u", me.Username, "-f", file}, flags...)...)
}

func freeLoopbackPort(t *testing.T) int {
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	return conn.LocalAddr().(*net.UDPAddr).Port
}

func TestSyncMeasuresChrony(t *testing.T) {
	port := freeLoopbackPort(t)
	server := chronyd(t.Context(), t, fmt.Sprintf("local stratum 8\nallow 127.0.0.1\nbindaddress 127.0.0.1\nport %d", port))
	server.Stderr = t.Output()
	if err := server.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Wait() })

	address := fmt.Sprint("127.0.0.1:", port)
	testenv.Await(t, "chronyd to answer", func() bool { return here.start(t, "qoslab", "sync", address, "--duration=0").wait() == 0 })
	result := here.syncWith(t, address, "--duration=1s")
	// Both read the same clock.
	if math.Abs(result.Offset) > min(result.ErrorBound, 20e-6) || len(result.Steps) != 0 {
		t.Errorf("offset %g s with a bound of %g s, steps %v", result.Offset, result.ErrorBound, result.Steps)
	}
	if result.Drift == nil || math.Abs(*result.Drift) > *result.DriftError {
		t.Error("a drift was found where there is none")
	}
}

func TestChronyMeasuresTheSinksClock(t *testing.T) {
	for name, mode := range map[string]string{"basic": "", "interleaved": "xleave"} {
		t.Run(name, func(t *testing.T) {
			port := freeLoopbackPort(t)
			here.start(t, "qoslab", "sink", fmt.Sprint("--listen=127.0.0.1:", port), "--clock-offset=2.5s").awaitOutput("Listening")

			logs := t.TempDir()
			config := fmt.Sprintf("server 127.0.0.1 port %d minpoll -4 maxpoll -4 maxsamples 8 %s\nport 0\nlogdir %s\nlog rawmeasurements", port, mode, logs)
			output, err := chronyd(t.Context(), t, config, "-Q", "-t", "20").CombinedOutput()
			found := regexp.MustCompile(`System clock wrong by (\S+) seconds \(ignored\)`).FindSubmatch(output)
			if t.Logf("%s", output); err != nil || found == nil {
				t.Fatalf("chronyd found no offset: %v", err)
			}
			// In basic mode the reply's way out of a busy server is in the offset.
			const tolerance = 500e-6
			if offset, _ := strconv.ParseFloat(string(found[1]), 64); math.Abs(offset-2.5) > tolerance {
				t.Errorf("chronyd found an offset of %v s", offset)
			}
			measurements, _ := os.ReadFile(filepath.Join(logs, "measurements.log"))
			if interleaved := strings.Contains(string(measurements), " 4I "); interleaved != (mode != "") {
				t.Errorf("interleaved is %v in\n%s", interleaved, measurements)
			}
		})
	}
}
