package report

import (
	"io"

	"github.com/qoslab/qoslab/analyze"
)

// CheckedRun is a result with its check. As JSON it has the keys of both.
type CheckedRun struct {
	*analyze.Result
	checkKeys
}

// checkKeys sets the check one level deeper, so that where both have a key the result's is written.
type checkKeys struct{ *analyze.CheckResult }

// NewCheckedRun joins the two results of one run.
func NewCheckedRun(result *analyze.Result, check *analyze.CheckResult) CheckedRun {
	return CheckedRun{result, checkKeys{check}}
}

// Checked writes the result and then the check for the terminal.
func Checked(out io.Writer, run CheckedRun) error {
	if err := Terminal(out, run.Result); err != nil {
		return err
	}
	if _, err := io.WriteString(out, "\n"); err != nil {
		return err
	}
	return Check(out, run.CheckResult)
}
