package buffer

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Limits on Params.
const (
	// MaxWeights bounds the length of PacketWeights.
	MaxWeights = 4096
	// MaxStarts is the most sessions that StartWeights may start in one slot.
	MaxStarts = slots.MaxCount
	// MaxSessionSlots bounds the mean length of a session.
	MaxSessionSlots = 1e6
)

// Params describe the buffer, and ask for points of its tails.
type Params struct {
	// StartWeights are the odds that 0, 1, 2... sessions start in a slot. Without
	// them the starts are Poisson, with the mean StartRate.
	StartWeights []float64
	StartRate    float64
	// SessionSlots is the mean length of a session, which is at least 1.
	SessionSlots float64
	// PacketWeights are the odds that a session sends 1, 2, 3... packets in a slot.
	PacketWeights []float64
	// ServiceProb is the chance that a transmission ends in a given slot.
	ServiceProb float64
	// Slot is the length of a slot in seconds. If set, mean delays come in seconds too.
	Slot float64

	// Exceed lists occupancies in packets, and WaitExceed waits in slots, whose
	// chance of being exceeded is wanted.
	Exceed, WaitExceed []int
	// Quantiles lists the shares, such as 0.99, whose occupancy and wait are wanted.
	Quantiles []float64
}

// count is the distribution of a whole number: a table, or else Poisson.
type count struct {
	slots.Factorials
	table slots.Polynomial
}

// newCount takes the odds of first, first+1 and so on.
func newCount(weights []float64, first, most int) (count, error) {
	if len(weights) == 0 || len(weights) > most {
		return count{}, fmt.Errorf("need 1 to %d weights, not %d", most, len(weights))
	}
	total := 0.0
	for i, weight := range weights {
		if !(weight >= 0) {
			return count{}, fmt.Errorf("cannot have the weight %g for %d", weight, first+i)
		}
		total += weight
	}
	if total == 0 || math.IsInf(total, 0) {
		return count{}, errors.New("need weights that add up to a finite number above zero")
	}
	c := count{table: make(slots.Polynomial, first)}
	for _, weight := range weights {
		n, chance := float64(len(c.table)), weight/total
		c.table = append(c.table, complex(chance, 0))
		c.First += chance * n
		c.Second += chance * n * (n - 1)
		c.Third += chance * n * (n - 1) * (n - 2)
	}
	for c.table[len(c.table)-1] == 0 {
		c.table = c.table[:len(c.table)-1]
	}
	return c, nil
}

// at returns the generating function and its slope.
func (c count) at(z complex128) (value, slope complex128) {
	if c.table != nil {
		return c.table.At(z)
	}
	rate := complex(c.First, 0)
	value = 1 + slots.Expm1(rate*(z-1))
	return value, rate * value
}

// rise returns how much the generating function grows from z to z+step, accurately for a small step.
func (c count) rise(z, step complex128) complex128 {
	if c.table != nil {
		return step * c.table.Secant(z+step, z)
	}
	value, _ := c.at(z)
	return value * slots.Expm1(complex(c.First, 0)*step)
}

// system is Params after checking.
type system struct {
	starts, packets count
	// end is the chance that a slot is a session's last, and stay that it is not.
	end, stay float64
	service   float64
}

func newSystem(params Params) (s system, err error) {
	rate := params.StartRate
	s.starts.Factorials = slots.Factorials{First: rate, Second: rate * rate, Third: rate * rate * rate}
	if params.StartWeights != nil {
		if rate != 0 {
			return s, errors.New("give the session starts by their weights or by a Poisson rate, not both")
		}
		if s.starts, err = newCount(params.StartWeights, 0, MaxStarts+1); err != nil {
			return s, fmt.Errorf("the session starts %w", err)
		}
	}
	if s.packets, err = newCount(params.PacketWeights, 1, MaxWeights); err != nil {
		return s, fmt.Errorf("the packets per slot %w", err)
	}
	s.end, s.service = 1/params.SessionSlots, params.ServiceProb
	s.stay = 1 - s.end
	switch {
	case !(s.starts.First >= 1e-12):
		return s, fmt.Errorf("the session starts per slot must average at least 1e-12, not %g", s.starts.First)
	case !(params.SessionSlots >= 1 && params.SessionSlots <= MaxSessionSlots):
		return s, fmt.Errorf("a session must last 1 to %.0f slots on average, not %g", MaxSessionSlots, params.SessionSlots)
	case !(s.service > 0 && s.service <= 1):
		return s, fmt.Errorf("the service probability must be above 0 and at most 1, not %g", s.service)
	}
	return s, cmp.Or(slots.CheckStable(s.load()), slots.CheckSlot(params.Slot),
		slots.CheckQuestions(params.Exceed, params.Quantiles), slots.CheckQuestions(params.WaitExceed, nil))
}

// sessions is the mean number of live sessions.
func (s system) sessions() float64 { return s.starts.First / s.end }

// packetRate is the mean packets that arrive in a slot.
func (s system) packetRate() float64 { return s.sessions() * s.packets.First }

func (s system) load() float64 { return s.packetRate() / s.service }
