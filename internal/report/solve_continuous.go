package report

import (
	"fmt"
	"io"
	"strconv"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/solver"
	"github.com/qoslab/qoslab/solver/mixture"
	"github.com/qoslab/qoslab/solver/poisson"
	"github.com/qoslab/qoslab/solver/ssm1"
)

// Poisson writes a solution of the model poisson for a terminal.
func Poisson(w io.Writer, result poisson.Result) error {
	var classes []solver.Class
	var load float64
	var notes string
	for i, outcome := range result.Classes {
		class := solver.Class{Name: strconv.Itoa(i + 1), Reason: outcome.Reason, Wait: outcome.Wait, Loss: outcome.Loss}
		for _, quantile := range outcome.Quantiles {
			class.Quantiles = append(class.Quantiles, solver.Quantile(quantile))
		}
		classes, load = append(classes, class), load+outcome.Load
		if outcome.Overflow > 0 && outcome.Wait != nil {
			notes += present.Wrap("- ", fmt.Sprintf("%d: with more than two classes its limit is left out, "+
				"but %s of its packets would meet it.", i+1, present.Percent(outcome.Overflow)))
		}
	}
	_, err := fmt.Fprintf(w, "load %s\n\n%s%s", present.Number(load), predictedTable(classes), notes)
	return err
}

// Mixture writes a solution of the model mixture for a terminal.
func Mixture(w io.Writer, result mixture.Result) error {
	if err := Poisson(w, poisson.Result{Classes: result.Classes}); err != nil || result.Warning == "" {
		return err
	}
	_, err := io.WriteString(w, present.Wrap("- ", result.Warning))
	return err
}

// SSM1 writes a solution of the model ssm1 for a terminal.
func SSM1(w io.Writer, result ssm1.Result) error {
	rows := [][]string{{"class", "load", "mean wait", "loss", "published delay"}}
	var reasons string
	for i, outcome := range result.Classes {
		rows = append(rows, []string{
			strconv.Itoa(i + 1), present.Number(outcome.Load), figureOrDash(outcome.Wait, present.Seconds), present.Percent(outcome.Loss),
			// The paper prints four digits.
			figureOrDash(outcome.PublishedDelay, func(delay float64) string { return fmt.Sprintf("%#.4g ms", 1e3*delay) }),
		})
		if outcome.Reason != "" {
			reasons += present.Wrap("- ", fmt.Sprintf("%d: %s.", i+1, outcome.Reason))
		}
	}
	_, err := io.WriteString(w, present.Table(1, rows)+reasons)
	return err
}
