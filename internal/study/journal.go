package study

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/version"
)

// The files of a sweep's directory, beside one for each point and the live runs.
const (
	inputsFile   = "sweep.json"
	completeFile = "complete"
)

// inputs is all that a sweep's figures depend on.
type inputs struct {
	Qoslab   string `json:"qoslab_version"`
	Scenario string `json:"scenario"`
	// Traces tells each trace file's size and time of change.
	Traces []string `json:"trace_files"`
	SweepOptions
}

// journal keeps a sweep's finished points on disk.
type journal struct {
	// dir is empty if there is nowhere to keep them.
	dir       string
	temporary bool
}

func openJournal(scenario *configs.Scenario, grid []node, options SweepOptions) (*journal, error) {
	described, err := json.MarshalIndent(inputs{version.String(), string(scenario.YAML()), traceStamps(grid), options}, "", "  ")
	if err != nil {
		return nil, err
	}
	j := &journal{dir: options.Dir}
	name := fmt.Sprintf("sweep-%.4x", sha256.Sum256(described))
	switch {
	case j.dir != "":
	case options.Live != nil:
		// To repeat a finished measurement is to ask for a new one.
		j.dir = firstName(name, func(dir string) bool { return !exists(filepath.Join(dir, completeFile)) })
	default:
		j.temporary = true
		cache, err := os.UserCacheDir()
		if j.dir = filepath.Join(cache, "qoslab", name); err != nil || os.MkdirAll(j.dir, 0o755) != nil {
			options.Notify("There is no cache directory, so this sweep can resume only with --out.")
			return &journal{}, nil
		}
	}
	earlier, err := os.ReadFile(filepath.Join(j.dir, inputsFile))
	if errors.Is(err, fs.ErrNotExist) {
		if entries, _ := os.ReadDir(j.dir); len(entries) > 0 && !j.temporary {
			return nil, fmt.Errorf("%s holds other files than a sweep's: choose another --out", j.dir)
		}
		return j, j.write(inputsFile, described)
	} else if err != nil {
		return nil, err
	}
	if err := sameInputs(earlier, described); err != nil {
		return nil, fmt.Errorf("cannot resume the sweep in %s: %w; choose another --out", j.dir, err)
	}
	unsaved := slices.DeleteFunc(slices.Clone(grid), func(n node) bool {
		point, saved := j.load(n)
		return saved && (options.Live == nil || len(point.Runs) >= options.Live.Runs)
	})
	options.Notify(fmt.Sprintf("Resuming: %d of %d points are already done.", len(grid)-len(unsaved), len(grid)))
	return j, nil
}

func traceStamps(grid []node) []string {
	var stamps []string
	for _, n := range grid {
		for _, class := range n.scenario.Classes {
			if info, err := os.Stat(class.Traffic.Trace.Path); err == nil {
				stamps = append(stamps, fmt.Sprintf("%s %d %s", info.Name(), info.Size(), info.ModTime().UTC().Format(time.RFC3339Nano)))
			}
		}
	}
	slices.Sort(stamps)
	return slices.Compact(stamps)
}

// sameInputs returns an error that names the inputs that differ.
func sameInputs(earlier, now []byte) error {
	var before, after map[string]json.RawMessage
	if err := errors.Join(json.Unmarshal(earlier, &before), json.Unmarshal(now, &after)); err != nil {
		return fmt.Errorf("its %s is damaged (%w)", inputsFile, err)
	}
	var changed []string
	for key, value := range after {
		// Marshalling drops the white space, which an editor or git may have changed.
		was, _ := json.Marshal(before[key])
		if is, _ := json.Marshal(value); !bytes.Equal(was, is) {
			changed = append(changed, key)
		}
	}
	if len(changed) == 0 {
		return nil
	}
	slices.Sort(changed)
	return fmt.Errorf("it was started with other inputs (see %s in its %s)", strings.Join(changed, ", "), inputsFile)
}

func pointFile(n node) string { return fmt.Sprintf("point-%03d.json", n.number) }

// load returns a saved point. One that is missing or damaged is computed again.
func (j *journal) load(n node) (point *Point, saved bool) {
	if j.dir == "" {
		return nil, false
	}
	point = &Point{}
	text, err := os.ReadFile(filepath.Join(j.dir, pointFile(n)))
	if err != nil || json.Unmarshal(text, point) != nil {
		return nil, false
	}
	misfit := func(run LiveRun) bool { return len(run.Classes) != len(point.Classes) }
	return point, Label(point.Settings) == Label(n.settings) && len(point.Classes) == len(n.scenario.Classes) &&
		!slices.ContainsFunc(point.Runs, misfit)
}

func (j *journal) save(n node, point *Point) error {
	text, err := json.Marshal(point)
	if err != nil {
		return err
	}
	return j.write(pointFile(n), text)
}

// write replaces a file in one step, so that a kill leaves either the old one or the new.
func (j *journal) write(name string, text []byte) error {
	if j.dir == "" {
		return nil
	}
	if err := os.MkdirAll(j.dir, 0o755); err != nil {
		return err
	}
	draft := filepath.Join(j.dir, fmt.Sprintf("%s.%d", name, os.Getpid()))
	if err := os.WriteFile(draft, append(text, '\n'), 0o644); err != nil {
		_ = os.Remove(draft)
		return err
	}
	return os.Rename(draft, filepath.Join(j.dir, name))
}

// freeRunDir names the directory for a live run. An interrupted run keeps its own.
func (j *journal) freeRunDir(n node, run int) string {
	name := filepath.Join(j.dir, fmt.Sprintf("point-%03d-run-%d", n.number, run))
	return firstName(name, func(dir string) bool { return !exists(dir) })
}

func (j *journal) keptDir() string {
	if j.temporary {
		return ""
	}
	return j.dir
}

func (j *journal) finish() error {
	if j.temporary {
		return os.RemoveAll(j.dir)
	}
	return j.write(completeFile, nil)
}

// firstName returns the first of name, name.2, name.3... that suits.
func firstName(name string, suits func(string) bool) string {
	candidate := name
	for n := 2; !suits(candidate); n++ {
		candidate = fmt.Sprintf("%s.%d", name, n)
	}
	return candidate
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
