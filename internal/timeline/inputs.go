package timeline

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// maxRuns keeps a run's index within Packet.Run.
const maxRuns = math.MaxUint8

// openRuns takes the first path, and every further one that has a manifest, as
// a run directory. The others hold a sink's records for those runs.
func openRuns(paths []string) ([]*Run, error) {
	if len(paths) > maxRuns {
		return nil, fmt.Errorf("%d paths were named, and at most %d can be merged", len(paths), maxRuns)
	}
	var runs []*Run
	var sinkPaths []string
	for i, path := range paths {
		if _, err := os.Stat(filepath.Join(path, rundir.ManifestFile)); err != nil && i > 0 {
			sinkPaths = append(sinkPaths, path)
			continue
		}
		run, err := openRun(path)
		if err != nil {
			return nil, err
		}
		if twin := findRun(runs, run.Dir.Manifest.ID); twin != nil {
			return nil, fmt.Errorf("%s and %s are the same run; name it once", twin.Dir.Path, path)
		}
		runs = append(runs, run)
	}
	for _, path := range sinkPaths {
		if err := attachSinkPath(runs, path); err != nil {
			return nil, err
		}
	}
	for _, run := range runs {
		if run.Received != nil {
			continue
		}
		if err := run.attach(run.Dir.File(rundir.ReceivedFile)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
	}
	return runs, nil
}

func findRun(runs []*Run, id record.RunID) *Run {
	if i := slices.IndexFunc(runs, func(run *Run) bool { return run.Dir.Manifest.ID == id }); i >= 0 {
		return runs[i]
	}
	return nil
}

func attachSinkPath(runs []*Run, path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return fmt.Errorf("%s: no such run directory or sink's file", path)
	}
	if info.IsDir() {
		return attachSinkDir(runs, path)
	}
	file, err := record.Open(path)
	if err != nil {
		return err
	}
	if file.Run == 0 {
		return fmt.Errorf("%s holds no qoslab records; a sink's file is named %s", path, sinkFileName(runs[0]))
	}
	run := findRun(runs, file.Run)
	if run == nil {
		return fmt.Errorf("%s belongs to run %s, but %s is run %s; look for %s on the sink",
			path, file.Run, runs[0].Dir.Path, runs[0].Dir.Manifest.ID, sinkFileName(runs[0]))
	}
	run.Received = file
	return nil
}

func attachSinkDir(runs []*Run, dir string) error {
	found := false
	for _, run := range runs {
		err := run.attach(filepath.Join(dir, sinkFileName(run)))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		found = found || err == nil
	}
	if !found {
		return fmt.Errorf("%s has neither the %s of a run nor the sink's file %s", dir, rundir.ManifestFile, sinkFileName(runs[0]))
	}
	return nil
}

func sinkFileName(run *Run) string { return run.Dir.Manifest.ID.String() + ".qrec" }

// attach takes a file as the run's sink records.
func (r *Run) attach(path string) (err error) {
	r.Received, err = r.openRecords(path)
	return err
}

func (r *Run) openRecords(path string) (*record.File, error) {
	file, err := record.Open(path)
	if err != nil {
		return nil, err
	}
	if id := r.Dir.Manifest.ID; file.Run != 0 && file.Run != id {
		return nil, fmt.Errorf("%s belongs to run %s, but %s is run %s", path, file.Run, r.Dir.Path, id)
	}
	return file, nil
}
