package report

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/qoslab/qoslab/internal/plot"
)

// signatureReach is how far from either end of a file its signature may lie.
const signatureReach = 400

// checkReplaceable returns an error unless a path is free, or holds an empty file, a report or a plot.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return fmt.Errorf("%s is a directory: name a file", path)
	case info.Mode().IsRegular():
		if ours, err := isSigned(path, info.Size()); ours || err != nil {
			return err
		}
	}
	return fmt.Errorf("%s exists and is not a qoslab report or plot, so it stays as it is: choose another name", path)
}

func isSigned(path string, size int64) (bool, error) {
	file, err := os.Open(path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	ends, err := io.ReadAll(io.MultiReader(
		io.NewSectionReader(file, 0, signatureReach), io.NewSectionReader(file, max(size-signatureReach, 0), signatureReach)))
	return size == 0 || bytes.Contains(ends, []byte(plot.Signature)), err
}

// writeOutput writes a report or a plot in one step, so that a full disk leaves the old one.
func writeOutput(path string, content []byte) error {
	if err := checkReplaceable(path); err != nil {
		return err
	}
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	draft := fmt.Sprintf("%s.%d.new", path, os.Getpid())
	err := os.WriteFile(draft, content, 0o644)
	if err == nil {
		err = os.Rename(draft, path)
	}
	if err != nil {
		_ = os.Remove(draft)
		return fmt.Errorf("%s cannot be written: %w", path, errors.Unwrap(err))
	}
	return nil
}
