package hol

import "github.com/qoslab/qoslab/solver/internal/slots"

// In this file a(i, j) is the factorial moment of order i in the high class and
// j in the low one, which the paper writes as a lambda with indices.

func factorials(p pair) func(byHigh, byLow int) float64 {
	return func(byHigh, byLow int) float64 { return p.derivative(byHigh, byLow, 1, 1) }
}

// highBatch describes a slot's arrivals of the high class.
func highBatch(p pair) slots.Factorials {
	a := factorials(p)
	return slots.Factorials{First: a(1, 0), Second: a(2, 0), Third: a(3, 0)}
}

// lowIncrement is what the low class adds to the factorial moments of a slot's
// arrivals. Its Ahead counts the packets of that slot which precede a low one.
func lowIncrement(p pair) slots.Factorials {
	a := factorials(p)
	return slots.Factorials{First: a(0, 1), Second: 2*a(1, 1) + a(0, 2), Third: 3*a(2, 1) + 3*a(1, 2) + a(0, 3)}
}

func wholeBatch(p pair) slots.Factorials {
	high, low := highBatch(p), lowIncrement(p)
	return slots.Factorials{First: high.First + low.First, Second: high.Second + low.Second, Third: high.Third + low.Third}
}

// highContents is the moments of equation 5.
func highContents(p pair) slots.Moments {
	batch := highBatch(p)
	return batch.Backlog().Plus(batch.Moments())
}

// lowWait is the moments of equation 12, less the packet's own slot. Each packet
// that is ahead on arrival holds the link for a busy period of the high class.
func lowWait(p pair) slots.Moments {
	high := highBatch(p).Moments()
	idle := 1 - high.Mean
	busyPeriod := slots.Moments{Mean: 1 / idle, Variance: high.Variance / (idle * idle * idle)}
	return wholeBatch(p).Backlog().Plus(lowIncrement(p).Ahead()).SumOf(busyPeriod)
}

// lowContents is the moments of equation 6, which is the product of three
// generating functions: A(1, z), and two of the form c/(1-H(z)). In one H is
// (Y(z)-1)/(z-1), and in the other (A(1, z)-A(Y(z), z))/(1-Y(z)).
func lowContents(p pair) slots.Moments {
	a := factorials(p)
	idle := 1 - a(1, 0)
	// The derivatives at 1 of Y(z) = A(Y(z), z).
	y1 := a(0, 1) / idle
	y2 := (a(2, 0)*y1*y1 + 2*a(1, 1)*y1 + a(0, 2)) / idle
	y3 := (a(3, 0)*y1*y1*y1 + 3*a(2, 1)*y1*y1 + 3*a(1, 2)*y1 + a(0, 3) + 3*y2*(a(2, 0)*y1+a(1, 1))) / idle
	return slots.Factorials{First: a(0, 1), Second: a(0, 2)}.Moments().
		Plus(slots.Renewals(1-y1, y2/2, y3/3)).
		Plus(slots.Renewals(idle, a(1, 1)+a(2, 0)*y1/2, a(1, 2)+a(2, 1)*y1+a(2, 0)*y2/2+a(3, 0)*y1*y1/3))
}
