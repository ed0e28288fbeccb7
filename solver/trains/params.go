package trains

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Params describe the traffic. With only Classes set, the classes start their
// sessions as independent Poisson processes.
type Params struct {
	// Classes are ordered from the highest priority to the lowest.
	Classes []Class
	// StartCovariance is the covariance matrix of the classes' starts in one slot.
	// It settles the means, but not the variances.
	StartCovariance [][]float64
	// StartTable is the whole joint distribution of the starts in one slot. It
	// takes the place of StartRate and StartCovariance.
	StartTable []Outcome
	// Slot is the length of a slot in seconds. If set, delays come in seconds too.
	Slot float64
}

// Outcome is one row of a joint distribution: Counts, one for each class, and their Weight.
type Outcome = slots.Outcome

// Class is the traffic of one priority level.
type Class struct {
	// StartRate is the mean number of sessions that start in a slot.
	StartRate float64
	Length    Length
}

// Length describes the packets in a session, which are at least one. Mean
// delays need only its first two fields.
type Length struct {
	Mean, Variance float64
	// ThirdMoment is E[length³], which variances need. It may be +Inf. Zero is unknown.
	ThirdMoment float64
	// Longer returns the chance that a session has more than so many packets.
	// Variances need it when there is a StartTable. It may be nil.
	Longer func(packets int) float64
}

// pairs is E[L(L-1)] of the length L.
func (l Length) pairs() float64 { return l.Variance + l.Mean*(l.Mean-1) }

// triples is E[L(L-1)(L-2)] of the length L.
func (l Length) triples() float64 { return max(0, l.ThirdMoment-3*l.pairs()-l.Mean) }

// roundingSlack lets moments that were typed to six digits pass for what they are meant to be.
const roundingSlack = 1e-5

// leastVariance is the smallest variance that whole numbers with this mean can have.
func leastVariance(mean float64) float64 {
	fraction := mean - math.Floor(mean)
	return fraction * (1 - fraction)
}

func (c Class) check() error {
	length := c.Length
	square := length.Variance + length.Mean*length.Mean
	switch {
	case !(c.StartRate >= 1e-15) || math.IsInf(c.StartRate, 0):
		return fmt.Errorf("the session starts per slot must be finite and at least 1e-15, not %g", c.StartRate)
	case !(length.Mean >= 1) || math.IsInf(length.Mean, 0):
		return fmt.Errorf("the mean session length must be finite and at least 1 packet, not %g", length.Mean)
	case length.Variance > 1e100:
		return errors.New("its session lengths have infinite variance, so its mean delay is infinite, " +
			"and a measured one keeps growing with the length of the run")
	case !(length.Variance >= leastVariance(length.Mean)*(1-roundingSlack)), length.Mean == 1 && length.Variance > 0:
		return fmt.Errorf("no lengths of one or more whole packets have mean %g and variance %g", length.Mean, length.Variance)
	case length.ThirdMoment != 0 && !(length.ThirdMoment >= square*square/length.Mean*(1-roundingSlack)):
		return fmt.Errorf("no lengths with that mean and variance have the third moment %g", length.ThirdMoment)
	}
	return nil
}

// traffic is Params after checking, with the starts in one form.
type traffic struct {
	classes []Class
	// excess is the covariance of the starts, less what Poisson starts have. It is nil for those.
	excess [][]float64
	table  slots.Table
}

func newTraffic(params Params) (traffic, error) {
	t := traffic{classes: append([]Class(nil), params.Classes...)}
	if len(t.classes) == 0 || len(t.classes) > slots.MaxClasses {
		return t, fmt.Errorf("the model needs 1 to %d classes, not %d", slots.MaxClasses, len(t.classes))
	}
	if params.StartTable != nil {
		if err := t.useTable(params); err != nil {
			return t, err
		}
	}
	for i := range t.classes {
		if err := t.classes[i].check(); err != nil {
			return t, fmt.Errorf("class %d: %w", i, err)
		}
		if length := &t.classes[i].Length; length.Variance == 0 {
			length.ThirdMoment = length.Mean * length.Mean * length.Mean
			length.Longer = func(packets int) float64 { return max(0, min(1, length.Mean-float64(packets))) }
		}
		t.classes[i].Length = t.classes[i].Length.remembered()
	}
	if params.StartCovariance != nil {
		if err := t.useCovariance(params.StartCovariance); err != nil {
			return t, err
		}
	}
	return t, errors.Join(slots.CheckSlot(params.Slot), slots.CheckStable(t.load(len(t.classes))))
}

func (t *traffic) useTable(params Params) (err error) {
	if t.table, err = slots.NewTable(params.StartTable); err != nil {
		return err
	}
	if columns := len(t.table[0].Counts); columns != len(t.classes) {
		return fmt.Errorf("the table of starts has %d classes, but there are lengths for %d", columns, len(t.classes))
	}
	t.excess = make([][]float64, len(t.classes))
	for i := range t.classes {
		if t.classes[i].StartRate != 0 || params.StartCovariance != nil {
			return errors.New("a table of starts already settles their rates and covariance: give one or the other")
		}
		t.classes[i].StartRate = t.table.Factorial(i)
		for j := range t.classes {
			t.excess[i] = append(t.excess[i], t.table.Factorial(i, j)-t.table.Factorial(i)*t.table.Factorial(j))
		}
	}
	return nil
}

func (t *traffic) useCovariance(covariance [][]float64) error {
	size := len(t.classes)
	matrix := mat.NewSymDense(size, nil)
	for _, row := range covariance {
		if len(row) != size || len(covariance) != size {
			size = -1
		}
	}
	if size != len(covariance) {
		return fmt.Errorf("the covariance of the starts must be a %d by %[1]d matrix", len(t.classes))
	}
	t.excess = make([][]float64, size)
	for i, class := range t.classes {
		rate := class.StartRate
		if variance := covariance[i][i]; !(variance >= leastVariance(rate)*(1-roundingSlack) && variance < 1e100) {
			return fmt.Errorf("class %d: no counts of starts have mean %g and variance %g", i, rate, variance)
		}
		for j, value := range covariance[i] {
			// The product of two counts cannot have a negative mean.
			if value != covariance[j][i] || value < -rate*t.classes[j].StartRate*(1+roundingSlack) {
				return fmt.Errorf("no counts of starts of classes %d and %d have the covariance %g", i, j, value)
			}
			matrix.SetSym(i, j, value)
			t.excess[i] = append(t.excess[i], value)
		}
		t.excess[i][i] -= rate
		matrix.SetSym(i, i, covariance[i][i]*(1+roundingSlack))
	}
	if !new(mat.Cholesky).Factorize(matrix) {
		return errors.New("the covariance of the starts is larger than their variances allow")
	}
	return nil
}
