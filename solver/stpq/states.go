package stpq

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// singleClass returns the chance of 0 to buffer+1 packets in an M/M/1 queue.
func singleClass(load float64, buffer int) []float64 {
	chances := make([]float64, buffer+2)
	likeliest := 0
	if load > 1 {
		likeliest = buffer + 1
	}
	for packets := range chances {
		chances[packets] = math.Pow(load, float64(packets-likeliest))
	}
	floats.Scale(1/floats.Sum(chances), chances)
	return chances
}

// states returns the chance of an idle link, and rows[e][s]: that of a busy one
// with e elastic and s streaming packets waiting.
//
// The chain steps down a row only from s = 0, so the flow up into a row gives
// its first state. The rest of the row is a tridiagonal system that is fed from
// the row below. Each row is kept at a scale of its own, since across the rows
// the probabilities can span more than a float64 does.
func (q queue) states() (idle float64, rows [][]float64) {
	rows = make([][]float64, q.buffer+1)
	// Scales are powers of two, by which multiplying is exact.
	exponents := make([]int, q.buffer+1)
	inflow, outRate := make([]float64, q.buffer+1), make([]float64, q.buffer+1)
	for elastic := range rows {
		row := make([]float64, q.buffer-elastic+1)
		row[0] = 1
		if elastic > 0 {
			q.flowUp(rows[elastic-1], inflow[:len(row)])
			row[0], exponents[elastic] = floats.Sum(inflow[:len(row)]), exponents[elastic-1]
		}
		q.solveRow(row, inflow, outRate)
		_, exponent := math.Frexp(floats.Sum(row))
		floats.Scale(math.Ldexp(1, -exponent), row)
		rows[elastic] = row
		exponents[elastic] += exponent
	}

	largest := math.MinInt
	for _, exponent := range exponents {
		largest = max(largest, exponent)
	}
	total := 0.0
	for elastic, row := range rows {
		floats.Scale(math.Ldexp(1, exponents[elastic]-largest), row)
		total += floats.Sum(row)
	}
	idle = rows[0][0] / (q.streaming + q.elastic)
	total += idle
	for _, row := range rows {
		floats.Scale(1/total, row)
	}
	return idle / total, rows
}

// flowUp fills in the flow from the row below into each state of a row.
func (q queue) flowUp(below, inflow []float64) {
	full := len(inflow)
	floats.ScaleTo(inflow, q.elastic, below[:full])
	inflow[full-1] += q.elastic * q.pushout[full] * below[full]
}

// solveRow fills in a row from its first state. It folds each state into the one
// before, from the full buffer down, and sums the rates out of it where Gaussian
// elimination would subtract. It overwrites inflow and outRate.
func (q queue) solveRow(row, inflow, outRate []float64) {
	full := len(row) - 1
	carried, leak := 0.0, q.elastic*q.pushout[full]
	for s := full; s >= 1; s-- {
		outRate[s] = 1 + leak
		inflow[s] += carried
		carried = inflow[s] / outRate[s]
		leak = q.elastic + q.streaming*leak/outRate[s]
	}
	for s := 1; s <= full; s++ {
		row[s] = (q.streaming*row[s-1] + inflow[s]) / outRate[s]
	}
}
