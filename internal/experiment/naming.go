package experiment

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"time"
)

const longestName = 24

var awkwardInPath = regexp.MustCompile(`[^A-Za-z0-9_]+`)

// freshPath names a run directory after its scenario and the local time.
func freshPath(scenario string, now time.Time) string {
	name := awkwardInPath.ReplaceAllString(scenario, "-")
	if name = strings.Trim(name[:min(len(name), longestName)], "-"); name == "" {
		name = "run"
	}
	base := filepath.Join("runs", name+now.Format("-20060102-150405"))
	path := base
	for n := 2; exists(path); n++ {
		path = fmt.Sprintf("%s-%d", base, n)
	}
	return path
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// missingDirectories returns path and those of its parents that do not exist, the innermost first.
func missingDirectories(path string) (missing []string) {
	for path = filepath.Clean(path); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			break
		}
		missing = append(missing, path)
	}
	return missing
}
