package report

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/figure"
	"github.com/qoslab/qoslab/internal/rundir"
)

// Save leaves the result and its report in the run directory, for those who have no qoslab at hand.
func Save(path string, result *analyze.Result) error {
	dir := &rundir.Dir{Path: path}
	text, err := json.MarshalIndent(result, "", "  ")
	if err == nil {
		err = dir.Replace(rundir.ResultFile, append(text, '\n'))
	}
	if err != nil {
		return fmt.Errorf("the result was not saved: %w", err)
	}
	// A run that was interrupted gets its report too, so no context can end this.
	s, err := readSubject(context.Background(), result, figure.Fine, false)
	if err == nil {
		text, err = runPage(s).render()
	}
	if err == nil {
		err = writeOutput(dir.File(rundir.ReportFile), text)
	}
	if err != nil {
		return fmt.Errorf("the report was not saved: %w", err)
	}
	return nil
}
