package daemon

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
)

const (
	// An empty file with this suffix says that the sender has the records, so they may go when room is needed.
	fetchedSuffix = ".fetched"
	// fileCost is charged for each file, so that the quota bounds their number too.
	fileCost = 4096
)

// store is the directory of record files, kept within a quota.
type store struct {
	dir   string
	quota int64

	mutex   sync.Mutex
	used    int64
	writing int
	// refused is when a refusal was last reported.
	refused time.Time
}

func openStore(dir string, quota int64) (*store, error) {
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return nil, fmt.Errorf("the sink's directory: %w", err)
	}
	trial, err := os.CreateTemp(dir, "trial")
	if err != nil {
		return nil, fmt.Errorf("the sink's directory: %w", err)
	}
	s := &store{dir: dir, quota: quota}
	s.measure()
	return s, errors.Join(trial.Close(), os.Remove(trial.Name()))
}

func (s *store) path(id record.RunID) string { return filepath.Join(s.dir, id.FileName()) }

// measure counts what is on the disk, and returns the files from the oldest on.
func (s *store) measure() (files []fs.FileInfo) {
	entries, _ := os.ReadDir(s.dir) // if it cannot be read, the next write says why
	s.used = 0
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), record.Suffix) {
			files, s.used = append(files, info), s.used+fileCost+info.Size()
		}
	}
	slices.SortFunc(files, func(a, b fs.FileInfo) int { return a.ModTime().Compare(b.ModTime()) })
	return files
}

// claim takes room from the quota, if need be from the oldest records that have been fetched.
func (s *store) claim(bytes int64) error {
	if s.used+bytes > s.quota {
		for _, file := range s.measure() {
			path := filepath.Join(s.dir, file.Name())
			if s.used+bytes > s.quota && os.Remove(path+fetchedSuffix) == nil && os.Remove(path) == nil {
				s.used -= fileCost + file.Size()
			}
		}
	}
	if s.used+bytes > s.quota {
		return fmt.Errorf("the sink's records have reached its --max-disk of %s", present.Bytes(float64(s.quota)))
	}
	s.used += bytes
	return nil
}

// create opens a run's file for appending, unless maxRuns are being written.
func (s *store) create(id record.RunID, maxRuns int) (*storedFile, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.writing >= maxRuns {
		return nil, fmt.Errorf("the sink is busy: it has reached its --max-runs of %d", maxRuns)
	}
	if err := s.claim(fileCost); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(s.path(id), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o640)
	if err != nil {
		return nil, err
	}
	s.writing++
	return &storedFile{store: s, file: file}, nil
}

func (s *store) markFetched(id record.RunID) error {
	return os.WriteFile(s.path(id)+fetchedSuffix, nil, 0o640)
}

// refuse reports a run that is turned away, but not for each of its packets.
func (s *store) refuse(report func()) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if time.Since(s.refused) > 10*time.Second {
		s.refused = time.Now()
		report()
	}
}

type storedFile struct {
	store *store
	file  *os.File
	err   error
	// closed, if set, hears of the first failure or of none.
	closed func(error)
}

func (f *storedFile) Write(block []byte) (written int, err error) {
	f.store.mutex.Lock()
	defer f.store.mutex.Unlock()
	if err = f.store.claim(int64(len(block))); err == nil {
		written, err = f.file.Write(block)
	}
	if f.err == nil {
		f.err = err
	}
	return written, err
}

func (f *storedFile) Close() error {
	f.store.mutex.Lock()
	f.store.writing--
	f.store.mutex.Unlock()
	err := f.file.Close()
	if f.closed != nil {
		f.closed(errors.Join(f.err, err))
	}
	return err
}

func (s *store) isWriting() bool {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	return s.writing > 0
}
