package buffer

import "github.com/qoslab/qoslab/solver/internal/slots"

// compound describes the sum of outer independent copies of inner.
func compound(outer, inner slots.Factorials) slots.Factorials {
	mean := inner.First
	return slots.Factorials{
		First:  outer.First * mean,
		Second: outer.Second*mean*mean + outer.First*inner.Second,
		Third:  outer.Third*mean*mean*mean + 3*outer.Second*mean*inner.Second + outer.First*inner.Third,
	}
}

// batchOccupancy describes this link's buffer when it gets an independent batch in every slot.
func (s system) batchOccupancy(batch slots.Factorials) slots.Moments {
	// A failed try at the link acts as one more arrival.
	fail := 1 - s.service
	backlog := slots.Renewals(s.service-batch.First, batch.Second/2+fail*batch.First, batch.Third/3+fail*batch.Second)
	return backlog.Plus(batch.Moments())
}

// startExcess is the variance of the starts, less that of Poisson starts.
func (s system) startExcess() float64 { return s.starts.Second - s.starts.First*s.starts.First }

// arrivals describes the packets of one slot, up to their second moment.
func (s system) arrivals() slots.Factorials {
	live := s.sessions()
	pairs := live*live + s.startExcess()/(s.end*(1+s.stay))
	return compound(slots.Factorials{First: live, Second: max(0, pairs)}, s.packets.Factorials)
}

// occupancy has the mean of equation 18, and the variance.
//
// A session keeps the buffer from emptying while it lasts. So the occupancy is
// that of a buffer to which each session brings all its packets at once, less
// the packets that the live sessions have yet to send. Sums over the sessions'
// ages give the moments of those, and their covariance with the first part.
func (s system) occupancy() slots.Moments {
	onward := s.stay / s.end
	length := slots.Factorials{First: 1 / s.end, Second: 2 * onward / s.end, Third: 6 * onward * onward / s.end}
	session := compound(length, s.packets.Factorials)
	atOnce := s.batchOccupancy(compound(s.starts.Factorials, session))

	size, square := session.First, session.Second+session.First
	starts, excess := s.starts.First, s.startExcess()
	unsent := slots.Moments{
		Mean:     starts * onward * size,
		Variance: starts*onward*square + excess*size*size*onward*s.stay/(1+s.stay),
	}
	drain := s.service - s.packetRate()
	covariance := onward * (starts*(size*size+square) + excess*size*size - drain*starts*onward*size)
	return slots.Moments{Mean: atOnce.Mean - unsent.Mean, Variance: max(0, atOnce.Variance+unsent.Variance-2*covariance)}
}

// transmission describes a packet's slots on the link.
func (s system) transmission() slots.Moments {
	return slots.Moments{Mean: 1 / s.service, Variance: (1 - s.service) / (s.service * s.service)}
}

// wait follows from equation 30: a packet finds as many ahead of it as a busy link has behind it.
func (s system) wait(occupancy slots.Moments) slots.Moments {
	ahead := occupancy.GivenPositive(s.load())
	ahead.Mean = max(0, ahead.Mean-1)
	return ahead.SumOf(s.transmission())
}

// sessionDelay is equation 48, where alpha is the chance that a session goes on,
// and s1, s2 and p1 are derivatives at 1 of the generating functions S of the
// starts and P of the packets per slot.
func (s system) sessionDelay(occupancy float64) float64 {
	alpha, s1, s2, p1 := s.stay, s.starts.First, s.starts.Second, s.packets.First
	integralOfP := 0.0
	for packets, chance := range s.packets.table {
		integralOfP += real(chance) / float64(packets+1)
	}
	lessSquare := s.end * (1 + alpha)
	return (occupancy + p1/s.end + p1*s2/(s1*lessSquare) + p1*s1*(alpha*alpha+2*alpha-1)/(lessSquare*s.end) -
		(2*alpha*s1/lessSquare+s2/(s1*(1+alpha)))*p1*integralOfP) / s.service
}
