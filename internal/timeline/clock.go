package timeline

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/ntpsync"
)

// unmeasuredDrift is how far apart two ordinary clocks may run, as a ratio.
const unmeasuredDrift = 100e-6

// Clock relates a run's two clocks. The sender is the model's client.
type Clock struct {
	*ntpsync.Model
	// Mode is how the model was made. It is the envelope if the run's own mode failed.
	Mode      rundir.ClockMode
	Exchanges int
	// Warnings are sentences on what went wrong, the model's notes included.
	Warnings []string

	// shift is taken off the sink's times first, where there is no model but a constant.
	shift int64
}

func (c *Clock) toSender(sent, arrived int64) (int64, bool) {
	return c.Arrival(sent, arrived-c.shift)
}

// steadyOffset returns the offset at a sender's time as if the sink's clock had
// never stepped, so that packets keep their order on it.
func (c *Clock) steadyOffset(at int64) int64 {
	offset := int64(c.Offset(at)) + c.shift
	for _, step := range c.Steps {
		if at >= step.From+(step.To-step.From)/2 {
			offset -= int64(step.Size)
		}
	}
	return offset
}

func (r *Run) fitClock(found *survey) (Clock, error) {
	declared := r.Dir.Manifest.Clock
	clock := Clock{Mode: declared.Mode}
	exchanges, damagedLines, err := r.Dir.Exchanges()
	if err != nil {
		return clock, err
	}
	clock.Exchanges = len(exchanges)
	if len(damagedLines) > 0 {
		clock.Warnings = append(clock.Warnings, fmt.Sprintf("%d of the lines of %s could not be read and were skipped, from line %d on.",
			len(damagedLines), rundir.ClockFile, damagedLines[0]))
	}
	if clock.Model, err = r.fitDeclared(exchanges); err != nil {
		clock.Warnings = append(clock.Warnings, fmt.Sprintf("The clocks' offset is unknown (%v), so drift was taken from the least delays.", err))
	}
	if clock.Model == nil {
		clock.fitEnvelope(found, r.Duration)
	}
	clock.Extend(r.start, r.start+int64(r.Duration))
	clock.Warnings = append(clock.Warnings, clock.Notes...)
	return clock, nil
}

// fitDeclared returns nil for a run that relies on the envelope.
func (r *Run) fitDeclared(exchanges []record.Exchange) (*ntpsync.Model, error) {
	switch declared := r.Dir.Manifest.Clock; declared.Mode {
	case rundir.ClockSink:
		return ntpsync.Fit(asNTP(exchanges))
	case rundir.ClockServer:
		if r.Received == nil {
			return nil, errors.New("the sink's exchanges are missing")
		}
		return ntpsync.FitShared(asNTP(exchanges), asNTP(r.Received.Exchanges))
	case rundir.ClockTrusted:
		// A step shows that the sender's clock was not kept as well as was claimed.
		bound := declared.TrustedBound
		for _, step := range declared.SenderSteps {
			bound += step.Size.Abs()
		}
		return ntpsync.Trusted(bound), nil
	case rundir.ClockEnvelope:
		return nil, nil
	default:
		return nil, fmt.Errorf("there is no clock mode %q", declared.Mode)
	}
}

func asNTP(exchanges []record.Exchange) []ntpsync.Exchange {
	converted := make([]ntpsync.Exchange, len(exchanges))
	for i, exchange := range exchanges {
		converted[i] = ntpsync.Exchange(exchange)
	}
	return converted
}

// fitEnvelope takes the drift from the least delays. Where even that fails it
// takes the offset as constant, with the error that ordinary drift would cause.
func (c *Clock) fitEnvelope(found *survey, duration time.Duration) {
	c.Mode = rundir.ClockEnvelope
	c.Model = ntpsync.Trusted(time.Duration(unmeasuredDrift * float64(duration) / 2))
	c.OffsetUnknown = true
	if len(found.floor) == 0 {
		return
	}
	c.shift = math.MaxInt64
	for _, s := range found.floor {
		c.shift = min(c.shift, s.arrived-s.sent)
	}
	// Drift blurs the delay per byte and the reverse, so the two are fitted in turn.
	for round := range 2 {
		perByte := fitBase(found, c).PerByte
		var envelope ntpsync.Envelope
		for _, samples := range [][]sample{found.floor, found.probes.samples} {
			for _, s := range samples {
				envelope.Add(s.sent, s.arrived-s.sent-int64(perByte*float64(s.size)))
			}
		}
		model, err := envelope.Fit()
		if err != nil {
			if round == 0 {
				c.Warnings = append(c.Warnings, fmt.Sprintf("The clocks' drift is unknown and was taken as zero: %v.", err))
			}
			return
		}
		c.Model, c.shift = model, 0
	}
}
