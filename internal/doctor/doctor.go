// Package doctor finds out what this host offers qoslab by trying each thing,
// and says how to mend what it lacks. It changes no setting, and sends only to
// loopback and within namespaces of its own.
package doctor

import (
	"context"
	"io/fs"
	"os"
	"runtime"
	"slices"

	"github.com/qoslab/qoslab/internal/hostfacts"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// Status is the outcome of one trial.
type Status string

// The outcomes.
const (
	OK Status = "ok"
	// Weak works, at a cost in accuracy or speed.
	Weak Status = "weak"
	// Missing is something that qoslab itself would use.
	Missing Status = "missing"
	// Absent is something that only a router script might use.
	Absent Status = "absent"
	// Untested could not be tried here.
	Untested Status = "untested"
)

// Finding is one trial's outcome.
type Finding struct {
	Name    string `json:"name"`
	Status  Status `json:"status"`
	Message string `json:"message"`
	Mend    *Mend  `json:"mend,omitempty"`
}

// Mend is advice, and the shell lines that carry it out. They are never run.
type Mend struct {
	Advice   string   `json:"advice"`
	Commands []string `json:"commands,omitempty"`
}

// Result is what the host offers.
type Result struct {
	Version int         `json:"version"`
	Host    record.Host `json:"host"`
	// Router is what the built-in testbed will use, and is empty if nothing can run.
	Router   rundir.Backend `json:"router"`
	Findings []Finding      `json:"findings"`
	// Pacing is how late the sender meets its deadlines.
	Pacing *Lateness `json:"pacing"`
	// ShaperTimer is how late HTB releases a waiting packet.
	ShaperTimer *Lateness `json:"shaper_timer"`
}

// system is what the advice depends on.
type system struct {
	os      string
	files   fs.FS
	root    bool
	program string
}

// Examine tries everything, which takes about two seconds.
func Examine(ctx context.Context) (*Result, error) {
	program, err := os.Executable()
	if err != nil {
		program = "/usr/bin/qoslab"
	}
	host := system{os: runtime.GOOS, files: os.DirFS("/"), root: os.Geteuid() == 0, program: program}
	result := &Result{Version: 1, Host: hostfacts.Describe()}

	testbed, hasTC := host.tryTestbed(ctx)
	seen, err := tryLoopback()
	result.Host.SocketBuffer = seen.buffer
	switch {
	case hasTC:
		result.Router = rundir.BackendTC
	case err == nil:
		result.Router = rundir.BackendSoft
	}

	result.Pacing = measurePacing(ctx)
	timing := []Finding{judgeCores(runtime.GOMAXPROCS(0)), host.judgeClock(clockStep()), judgePacing(result.Pacing)}
	if hasTC {
		var timerErr error
		result.ShaperTimer, timerErr = measureShaperTimer(ctx)
		timing = append(timing, judgeShaperTimer(result.ShaperTimer, timerErr))
	}
	result.Findings = slices.Concat(testbed, host.judgeSockets(seen, err), timing)
	return result, ctx.Err()
}
