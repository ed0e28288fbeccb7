// Package hostfacts describes the machine for the record of a run.
package hostfacts

import (
	"os"
	"runtime"
	"strings"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/version"
)

// Describe returns what can be told without opening a socket.
func Describe() record.Host {
	name, _ := os.Hostname()
	kernel, _ := os.ReadFile("/proc/sys/kernel/osrelease") // only Linux has it
	return record.Host{
		Name: name, OS: runtime.GOOS, Arch: runtime.GOARCH, Kernel: strings.TrimSpace(string(kernel)),
		CPUs: runtime.NumCPU(), Version: version.String(),
	}
}
