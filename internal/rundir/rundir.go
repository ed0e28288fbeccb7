// Package rundir creates and opens run directories, which hold all that is
// needed to analyze a run again.
package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qoslab/qoslab/internal/textfile"
)

// The files of a run directory.
const (
	ManifestFile = "run.json"
	ScenarioFile = "scenario.yaml"
	SentFile     = "sent.qrec"
	ReceivedFile = "received.qrec"
	ClockFile    = "clock.jsonl"
	ScriptFile   = "router.sh"
	ResultFile   = "result.json"
	ReportFile   = "report.html"
)

// Dir is a run directory and its manifest.
type Dir struct {
	Path     string
	Manifest Manifest
}

// File returns the path of one of the directory's files.
func (d *Dir) File(name string) string { return filepath.Join(d.Path, name) }

// CheckFree returns an error unless path is missing or an empty directory.
func CheckFree(path string) error {
	entries, err := os.ReadDir(path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && len(entries) == 0 {
		return nil
	}
	return fmt.Errorf("%s already exists, and a run is never overwritten: choose another --out", path)
}

// Create makes a run directory with its manifest and the scenario's YAML.
func Create(path string, manifest Manifest, scenario []byte) (*Dir, error) {
	if err := CheckFree(path); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(path, 0o755); err != nil {
		return nil, err
	}
	manifest.Version = formatVersion
	dir := &Dir{Path: path, Manifest: manifest}
	// Exclusive creation settles a race between two runs for one directory.
	file, err := dir.CreateFile(ScenarioFile)
	if err != nil {
		return nil, err
	}
	_, err = file.Write(scenario)
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, err
	}
	return dir, dir.SaveManifest()
}

// CreateFile makes a new file in the directory, and fails if it exists.
func (d *Dir) CreateFile(name string) (*os.File, error) {
	return os.OpenFile(d.File(name), os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o644)
}

// SaveManifest writes run.json.
func (d *Dir) SaveManifest() error {
	text, err := json.MarshalIndent(d.Manifest, "", "  ")
	if err != nil {
		return err
	}
	return d.Replace(ManifestFile, append(text, '\n'))
}

// Replace writes a file in one step, so that a kill or a full disk leaves the old one.
func (d *Dir) Replace(name string, content []byte) error {
	draft := d.File(name + ".new")
	if err := os.WriteFile(draft, content, 0o644); err != nil {
		_ = os.Remove(draft)
		return err
	}
	return os.Rename(draft, d.File(name))
}

// Open reads a run directory's manifest.
func Open(path string) (*Dir, error) {
	dir := &Dir{Path: path}
	if info, err := os.Stat(path); err != nil {
		return nil, fmt.Errorf("%s: no such run directory", path)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("%s is a file, not a run directory", path)
	}
	text, err := os.ReadFile(dir.File(ManifestFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s is not a run directory: it has no %s", path, ManifestFile)
	} else if err != nil {
		return nil, err
	}
	if err := json.Unmarshal(textfile.Decode(text), &dir.Manifest); err != nil {
		return nil, fmt.Errorf("%s: %w", dir.File(ManifestFile), err)
	}
	if version := dir.Manifest.Version; version < 1 || version > formatVersion {
		return nil, fmt.Errorf("%s: the run is in format %d, and this qoslab reads formats up to %d",
			dir.File(ManifestFile), version, formatVersion)
	}
	return dir, nil
}
