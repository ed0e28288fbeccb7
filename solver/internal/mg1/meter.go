package mg1

import (
	"context"
	"errors"
)

// Budgets of work, in units of about a nanosecond of one core.
const (
	QuickBudget   = 600e6
	PatientBudget = 40e9
)

// ErrTooLarge says that a solution ran out of budget.
var ErrTooLarge = errors.New("queues this long, at this load, take too long to solve; simulate them instead")

// Meter counts work against a budget. It stands in for a timer, so that the
// same input gets the same answer on every machine.
type Meter struct {
	ctx          context.Context
	used, budget float64
}

// NewMeter returns a meter with the quick budget or the patient one.
func NewMeter(ctx context.Context, patient bool) *Meter {
	if patient {
		return &Meter{ctx: ctx, budget: PatientBudget}
	}
	return &Meter{ctx: ctx, budget: QuickBudget}
}

// Used returns the work done so far.
func (m *Meter) Used() float64 { return m.used }

// Left returns the work that the budget still allows.
func (m *Meter) Left() float64 { return m.budget - m.used }

func (m *Meter) spend(work int) { m.used += float64(work) }

// spendVector charges for one pass of multiplying and adding over a vector.
func (m *Meter) spendVector(length int) { m.used += 12 + 0.3*float64(length) }

func (m *Meter) spent() bool { return m.used > m.budget }

func (m *Meter) err() error {
	if m.spent() {
		return ErrTooLarge
	}
	return m.ctx.Err()
}
