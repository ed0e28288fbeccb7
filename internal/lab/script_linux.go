package lab

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"time"
)

const (
	scriptTimeout = 30 * time.Second
	// tracing goes on the script's first line, so that line numbers stay right.
	tracing = `PS4='+qoslab:${LINENO:-} '; set -ex; `
)

var tracedCommand = regexp.MustCompile(`(?m)^\++qoslab:(\d*) (.*)\n`)

// run runs the script in the calling thread's namespace, and stops at its first failing command.
func (s *Script) run() error {
	ctx, cancel := context.WithTimeout(context.Background(), scriptTimeout)
	defer cancel()
	shell, err := exec.LookPath("bash")
	if err != nil {
		shell = "/bin/sh"
	}
	command := exec.CommandContext(ctx, shell, "-c", tracing+string(s.Text), s.Path)
	// An ordinary user's PATH often leaves out where tc and nft are.
	command.Env = append(os.Environ(), "DEV="+RouterOut, "QOSLAB_IN="+RouterIn, "PATH="+os.Getenv("PATH")+":/usr/sbin:/sbin")
	command.WaitDelay = 100 * time.Millisecond
	output, err := command.CombinedOutput()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return nil
	}
	if ctx.Err() != nil {
		err = fmt.Errorf("still running after %s", scriptTimeout)
	}
	return s.failure(string(output), err)
}

// failure names the last command that the shell traced, and what was printed after it.
func (s *Script) failure(output string, cause error) error {
	place, said := s.Path, output
	if traces := tracedCommand.FindAllStringSubmatchIndex(output, -1); len(traces) > 0 {
		last := traces[len(traces)-1]
		line, command := output[last[2]:last[3]], output[last[4]:last[5]]
		// The shell's own complaints, such as of syntax, name their line already.
		if said = output[last[1]:]; strings.HasPrefix(said, s.Path+":") {
			return errors.New(strings.TrimSpace(said))
		}
		if line != "" {
			place += ":" + line
		}
		place += ": " + command
	}
	if said = strings.TrimSpace(said); said == "" {
		return fmt.Errorf("%s: %w", place, cause)
	}
	return fmt.Errorf("%s: %s", place, said)
}
