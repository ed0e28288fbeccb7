package slots

// Moments are the mean and the variance of a count.
type Moments struct{ Mean, Variance float64 }

// Plus returns the moments of the sum of two independent counts.
func (m Moments) Plus(other Moments) Moments {
	return Moments{m.Mean + other.Mean, m.Variance + other.Variance}
}

// SumOf returns the moments of the sum of m independent copies of each.
func (m Moments) SumOf(each Moments) Moments {
	return Moments{m.Mean * each.Mean, m.Mean*each.Variance + m.Variance*each.Mean*each.Mean}
}

// GivenPositive returns the moments of the count when it is not zero, which has the given chance.
func (m Moments) GivenPositive(chance float64) Moments {
	mean := m.Mean / chance
	return Moments{mean, max(0, (m.Variance+m.Mean*m.Mean)/chance-mean*mean)}
}

// Factorials are E[a], E[a(a-1)] and E[a(a-1)(a-2)] of a count a: the first
// three derivatives of its generating function at 1.
type Factorials struct{ First, Second, Third float64 }

// Moments returns the count's mean and variance.
func (f Factorials) Moments() Moments {
	return Moments{f.First, max(0, f.Second+f.First-f.First*f.First)}
}

// Ahead describes the packets that precede a random one in a batch of this size.
func (f Factorials) Ahead() Moments {
	return Factorials{First: f.Second / (2 * f.First), Second: f.Third / (3 * f.First)}.Moments()
}

// Backlog describes the packets left over from earlier slots, in a queue that
// gets a batch of this size in every slot and sends one packet per slot.
func (f Factorials) Backlog() Moments {
	return Renewals(1-f.First, f.Second/2, f.Third/3)
}

// Renewals describes the count whose generating function is gap/(1-H(z)), where
// gap is 1-H(1), and first and second are H's derivatives at 1.
func Renewals(gap, first, second float64) Moments {
	mean := first / gap
	return Moments{mean, second/gap + mean*mean + mean}
}
