package ntpsync

import (
	"fmt"
	"math"
	"time"
)

const (
	maxDriftPPM = 100_000
	// maxClockError keeps a wrong clock within the years that NTP's timestamps name.
	maxClockError = 20 * 365 * 24 * time.Hour
)

// WrongClock is a clock that is wrong on purpose, for tests and teaching. It
// never touches the system's clock. The zero value is right.
type WrongClock struct {
	// Start is the system time at which the clock is wrong by just Offset.
	Start    int64
	Offset   time.Duration
	DriftPPM float64
	// Step is added from StepAfter past Start on.
	Step, StepAfter time.Duration
}

// Validate reports a clock too wrong to be served over NTP and fitted.
func (c WrongClock) Validate() error {
	switch {
	case math.IsNaN(c.DriftPPM) || math.Abs(c.DriftPPM) > maxDriftPPM:
		return fmt.Errorf("a clock drift of %v ppm is outside -%[2]d to %[2]d", c.DriftPPM, maxDriftPPM)
	case c.Offset.Abs() > maxClockError || c.Step.Abs() > maxClockError:
		return fmt.Errorf("a clock offset or step of %v is over 20 years", max(c.Offset.Abs(), c.Step.Abs()))
	case c.StepAfter < 0:
		return fmt.Errorf("a clock step cannot come %v before the start", -c.StepAfter)
	}
	return nil
}

// At returns what the clock shows at a system time.
func (c WrongClock) At(systemNs int64) int64 {
	elapsed := systemNs - c.Start
	shown := systemNs + int64(c.Offset) + round(c.DriftPPM*ppm*float64(elapsed))
	if elapsed >= int64(c.StepAfter) {
		shown += int64(c.Step)
	}
	return shown
}
