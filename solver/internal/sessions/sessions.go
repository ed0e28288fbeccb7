// Package sessions describes the self-similar source that the models ssm1 and mixture share.
package sessions

import (
	"fmt"
	"math"
)

// Source is sessions that start as a Poisson process, last a Pareto time with
// shape 3 - 2*Hurst, and send Poisson packets while they last.
type Source struct {
	Hurst float64
	// SessionRate is session starts per second.
	SessionRate float64
	// PacketRate is packets per second in one session.
	PacketRate float64
	// MinSession is the shortest session in seconds.
	MinSession float64
}

// Validate says what is wrong with the source, if anything.
func (s Source) Validate() error {
	if !(s.Hurst > 0.5 && s.Hurst < 1) {
		return fmt.Errorf("the Hurst parameter must lie between 0.5 and 1, not %g", s.Hurst)
	}
	names := [...]string{"session rate", "packet rate", "shortest session"}
	for i, value := range [...]float64{s.SessionRate, s.PacketRate, s.MinSession} {
		if !(value > 0) || math.IsInf(value, 0) {
			return fmt.Errorf("the %s must be a number above zero, not %g", names[i], value)
		}
	}
	if live := s.Live(); !(live >= 1e-9 && live <= 1e12) {
		return fmt.Errorf("the mean number of live sessions must be 1e-9 to 1e12, not %.3g", live)
	}
	return nil
}

// Shape returns the shape of the Pareto distribution.
func (s Source) Shape() float64 { return 3 - 2*s.Hurst }

// MeanSession returns the mean length of a session in seconds.
func (s Source) MeanSession() float64 { return s.Shape() * s.MinSession / (s.Shape() - 1) }

// Live returns the mean number of live sessions. The number is Poisson.
func (s Source) Live() float64 { return s.SessionRate * s.MeanSession() }

// MeanRate returns the mean packets per second of all sessions together.
func (s Source) MeanRate() float64 { return s.Live() * s.PacketRate }
