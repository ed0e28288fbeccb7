package report

import (
	"fmt"
	"io"
	"strconv"

	"github.com/qoslab/qoslab/solver/hol"
)

// HOLAnswer is the model's result, at the largest load if there were bounds.
type HOLAnswer struct {
	Largest *hol.Largest `json:"largest,omitempty"`
	*hol.Result
}

// HOL writes the result of the model hol.
func HOL(out io.Writer, answer HOLAnswer) error {
	moments := [][]string{{"class", "load", "delay", "variance", "contents", "variance", "FIFO delay"}}
	times := [][]string{{"class", "delay (us)", "wait (us)"}}
	regimes := [][]string{{"class", "tail of the delay", "tail of the contents"}}
	chances := [][]string{{"chance", "exact", "asymptote"}}
	quantiles := [][]string{{"class", "quantile", "delay"}}
	for i, class := range append(answer.Classes, hol.Class{Figures: answer.FIFO, FIFO: answer.FIFO}) {
		name, label := strconv.Itoa(i), fmt.Sprintf("class %d", i)
		if i == len(answer.Classes) {
			name, label = "FIFO", "FIFO"
		}
		moments = append(moments, []string{name, sixDigits(class.Load), sixDigits(class.Delay), sixDigits(class.DelayVariance),
			sixDigits(class.Contents), scaledOrDash(class.ContentsVariance, 1), sixDigits(class.FIFO.Delay)})
		if class.DelaySeconds != nil {
			times = append(times, []string{name, scaledOrDash(class.DelaySeconds, 1e6), scaledOrDash(class.WaitSeconds, 1e6)})
		}
		regimes = append(regimes, []string{name, regimeName(class.DelayTail), regimeName(class.ContentsTail)})
		chances = append(chances, chanceRows(label+": delay", class.Exceed, class.ExceedAsymptote)...)
		chances = append(chances, chanceRows(label+": contents", class.ContentsExceed, class.ContentsExceedAsymptote)...)
		quantiles = append(quantiles, quantileRows(name, class.Quantiles)...)
	}
	return writeTables(out, holSentences(answer), moments, times, regimes, chances, quantiles)
}

func regimeName(tail *hol.Asymptote) string {
	if tail == nil {
		return "-"
	}
	return string(tail.Regime)
}

func holSentences(answer HOLAnswer) []string {
	sentences := []string{slotsLegend}
	if answer.Correlation != nil {
		sentence := "The correlation of the two classes' contents is " + sixDigits(*answer.Correlation)
		if answer.FIFOCorrelation != nil {
			sentence += ", and under FIFO " + sixDigits(*answer.FIFOCorrelation)
		}
		sentences = append(sentences, sentence+".")
	}
	for i, class := range answer.Classes {
		if at := class.Transition; at != nil {
			sentences = append(sentences, fmt.Sprintf("The tails of class %d are geometric when its load is above "+
				"%.4g (delay) and %.4g (contents). Near there the asymptotes are poor.", i, at.Delay, at.Contents))
		}
	}
	if largest := answer.Largest; largest != nil && largest.LimitedBy != nil {
		sentences = append(sentences, fmt.Sprintf("The largest load is %.5g, set by the bound of class %d.", largest.Load, *largest.LimitedBy))
	} else if largest != nil {
		sentences = append(sentences, "The bounds hold at every load below 1.")
	}
	return append(sentences, answer.Notes...)
}
