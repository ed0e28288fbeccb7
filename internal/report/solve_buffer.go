package report

import (
	"io"

	"github.com/qoslab/qoslab/solver/buffer"
)

// Buffer writes the result of the model buffer.
func Buffer(out io.Writer, result *buffer.Result) error {
	means := [][]string{
		{"", "mean", "variance"},
		{"load", sixDigits(result.Load)},
		{"live sessions", sixDigits(result.Sessions)},
		{"occupancy (packets)", sixDigits(result.Occupancy), sixDigits(result.OccupancyVariance)},
		{"  after a packet's arrival", sixDigits(result.AfterPacket)},
		{"  after a session's first slot", sixDigits(result.AfterStart)},
		{"  if slots were independent", sixDigits(result.Uncorrelated)},
		{"packet wait (slots)", sixDigits(result.Wait), sixDigits(result.WaitVariance)},
		{"packet delay (slots)", sixDigits(result.Delay), sixDigits(result.DelayVariance)},
		{"session delay (slots)", sixDigits(result.SessionDelay)},
	}
	if result.DelaySeconds != nil {
		means = append(means,
			[]string{"packet wait (us)", scaledOrDash(result.WaitSeconds, 1e6)},
			[]string{"packet delay (us)", scaledOrDash(result.DelaySeconds, 1e6)},
			[]string{"session delay (us)", scaledOrDash(result.SessionDelaySeconds, 1e6)})
	}
	chances := [][]string{{"chance", "exact", "dominant pole"}}
	chances = append(chances, chanceRows("occupancy", result.ExceedExact, result.Exceed)...)
	chances = append(chances, chanceRows("wait", result.WaitExceed, nil)...)
	quantiles := [][]string{{"", "quantile", "value"}}
	quantiles = append(quantiles, quantileRows("occupancy (packets)", result.OccupancyQuantiles)...)
	quantiles = append(quantiles, quantileRows("wait (slots)", result.WaitQuantiles)...)
	legend := "A delay counts the packet's own transmission, and a wait does not."
	return writeTables(out, append([]string{legend}, result.Notes...), means, chances, quantiles)
}
