package report

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// groupRuns returns the paths of each run that the page is about, and the page's usual name.
func groupRuns(paths []string, merge bool) (groups [][]string, out string, err error) {
	others := slices.DeleteFunc(slices.Clone(paths[1:]), isRunDir)
	switch {
	case len(others) == len(paths)-1:
		return [][]string{paths}, filepath.Join(paths[0], rundir.ReportFile), nil
	case merge:
		return [][]string{paths}, "merged.html", nil
	case len(paths)-len(others) > figure.MostRuns:
		return nil, "", fmt.Errorf("%d runs were named, and at most %d can be compared", len(paths)-len(others), figure.MostRuns)
	}
	for i, path := range paths {
		if i > 0 && slices.Contains(others, path) {
			continue
		}
		dir, err := rundir.Open(path)
		if err != nil {
			return nil, "", err
		}
		if twin := slices.IndexFunc(groups, func(group []string) bool { return sameFile(group[0], path) }); twin >= 0 {
			return nil, "", fmt.Errorf("%s and %s are the same run; name it once", groups[twin][0], path)
		}
		group := []string{path}
		for _, other := range others {
			if holdsRecordsOf(other, dir.Manifest.ID.String()) {
				group = append(group, other)
			}
		}
		groups = append(groups, group)
	}
	for _, other := range others {
		if !slices.Contains(slices.Concat(groups...), other) {
			return nil, "", fmt.Errorf("%s is neither a run directory nor the sink's records of one of these runs", other)
		}
	}
	return groups, "comparison.html", nil
}

func sameFile(a, b string) bool {
	first, errFirst := os.Stat(a)
	second, errSecond := os.Stat(b)
	return errFirst == nil && errSecond == nil && os.SameFile(first, second)
}

func isRunDir(path string) bool {
	_, err := os.Stat(filepath.Join(path, rundir.ManifestFile))
	return err == nil
}

// holdsRecordsOf reports whether a path is an offline sink's file of a run, or the directory of that file.
func holdsRecordsOf(path, id string) bool {
	if _, err := os.Stat(filepath.Join(path, id+".qrec")); err == nil {
		return true
	}
	file, err := record.Open(path)
	return err == nil && file.Run.String() == id
}
