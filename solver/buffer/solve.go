package buffer

import (
	"cmp"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Result is the steady state of the buffer. An occupancy counts the packets at
// the end of a slot, the one on the link included.
type Result struct {
	Load float64 `json:"load"`
	// Sessions is the mean number of live sessions.
	Sessions float64 `json:"active_sessions"`

	Occupancy         float64 `json:"occupancy"`
	OccupancyVariance float64 `json:"occupancy_variance"`
	// AfterPacket and AfterStart are the mean occupancy after the slot in which
	// a random packet arrives, and in which a random session starts.
	AfterPacket float64 `json:"occupancy_after_packet"`
	AfterStart  float64 `json:"occupancy_after_start"`
	// Uncorrelated is the mean occupancy if each slot's arrivals were independent of the others'.
	Uncorrelated float64 `json:"uncorrelated_occupancy"`

	// Delay is the mean slots from a packet's arrival to the end of its transmission, and Wait to the start.
	Delay         float64 `json:"delay_slots"`
	DelayVariance float64 `json:"delay_variance"`
	Wait          float64 `json:"wait_slots"`
	WaitVariance  float64 `json:"wait_variance"`
	// SessionDelay is the mean slots from a session's first arrival to the end of its last transmission.
	SessionDelay float64 `json:"session_delay_slots"`
	// The three means in seconds are nil without Params.Slot.
	DelaySeconds        *float64 `json:"delay_s,omitempty"`
	WaitSeconds         *float64 `json:"wait_s,omitempty"`
	SessionDelaySeconds *float64 `json:"session_delay_s,omitempty"`

	// Exceed is the paper's dominant-pole approximation of the chance of an
	// occupancy above each of Params.Exceed. ExceedExact is the true chance.
	Exceed      map[int]float64 `json:"exceed,omitempty"`
	ExceedExact map[int]float64 `json:"exceed_exact,omitempty"`
	// Tail is the asymptote behind Exceed. It is nil if no packet ever waits, or if its constant underflows.
	Tail *Asymptote `json:"occupancy_tail,omitempty"`
	// WaitExceed is the exact chance of a wait above each of Params.WaitExceed.
	WaitExceed map[int]float64 `json:"wait_exceed,omitempty"`
	// The quantiles are exact, and keyed by their share in decimals, such as "0.99".
	OccupancyQuantiles map[string]int `json:"occupancy_quantiles,omitempty"`
	WaitQuantiles      map[string]int `json:"wait_quantiles_slots,omitempty"`
	// Notes say why a tail probability or quantile that was asked for is missing, or where Exceed is poor.
	Notes []string `json:"notes,omitempty"`
}

// Asymptote says that P(X = n) approaches Constant * exp(-Decay*n).
type Asymptote = slots.Asymptote

// Solve returns the occupancy and the delays. Its error says why the parameters
// are impossible, or have no steady state.
func Solve(params Params) (*Result, error) {
	s, err := newSystem(params)
	if err != nil {
		return nil, err
	}
	occupancy, arrivals := s.occupancy(), s.arrivals()
	wait := s.wait(occupancy)
	delay := wait.Plus(s.transmission())
	result := &Result{
		Load:              s.load(),
		Sessions:          s.sessions(),
		Occupancy:         occupancy.Mean,
		OccupancyVariance: occupancy.Variance,
		AfterPacket:       occupancy.Mean/s.load() + arrivals.Ahead().Mean,
		AfterStart:        occupancy.Mean + s.packets.First*(1+s.startExcess()/s.starts.First),
		Uncorrelated:      s.batchOccupancy(arrivals).Mean,
		Delay:             delay.Mean,
		DelayVariance:     delay.Variance,
		Wait:              wait.Mean,
		WaitVariance:      wait.Variance,
		SessionDelay:      s.sessionDelay(occupancy.Mean),
	}
	if slot := params.Slot; slot > 0 {
		result.DelaySeconds, result.WaitSeconds = new(delay.Mean*slot), new(wait.Mean*slot)
		result.SessionDelaySeconds = new(result.SessionDelay * slot)
	}
	result.addTails(s, params)
	return result, nil
}

// poleError is the relative error of the paper's approximation that is worth a note.
const poleError = 0.1

func (r *Result) addTails(s system, params Params) {
	occupancy, wait, asymptote := s.tails()
	var noExceed, noQuantile error
	r.ExceedExact, noExceed = occupancy.Exceeds(params.Exceed)
	r.OccupancyQuantiles, noQuantile = occupancy.Quantiles(params.Quantiles)
	r.note("occupancy", cmp.Or(noExceed, noQuantile))
	r.WaitExceed, noExceed = wait.Exceeds(params.WaitExceed)
	r.WaitQuantiles, noQuantile = wait.Quantiles(params.Quantiles)
	r.note("wait", cmp.Or(noExceed, noQuantile))
	switch {
	case asymptote == nil:
		r.Exceed = r.ExceedExact
	case asymptote.Constant > 0:
		r.Tail, r.Exceed = asymptote, asymptote.Exceeds(params.Exceed)
	case len(params.Exceed) > 0:
		r.Notes = append(r.Notes, "At so light a load the dominant pole's residue is too small to say anything.")
	}
	for _, threshold := range params.Exceed {
		pole, known := r.Exceed[threshold]
		if exact := r.ExceedExact[threshold]; known && exact > 0 && math.Abs(pole/exact-1) > poleError {
			r.Notes = append(r.Notes, fmt.Sprintf(
				"At %d packets the dominant pole gives %.2g times the exact chance.", threshold, pole/exact))
			break
		}
	}
}

func (r *Result) note(subject string, why error) {
	if why != nil {
		r.Notes = append(r.Notes, fmt.Sprintf("An exact figure for the %s is missing: %v.", subject, why))
	}
}
