package report

import (
	"encoding/json"
	"fmt"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/rundir"
)

// Save leaves the result in its run directory, for those who have no qoslab at hand.
func Save(path string, result *analyze.Result) error {
	text, err := json.MarshalIndent(result, "", "  ")
	if err == nil {
		err = (&rundir.Dir{Path: path}).Replace(rundir.ResultFile, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("the result was not saved: %w", err)
	}
	return nil
}
