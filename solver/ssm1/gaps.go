package ssm1

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/solver/internal/sessions"
)

// gap is the time to a class's next packet, at one point.
type gap struct{ survival, density float64 }

// gapsAt returns the gap of section III of the paper, seen from a packet of the same class and from any other moment.
//
// Of the sessions that are alive now, a mean number A outlive t and B do not.
// With q = exp(-alpha t) and p = (1-q)/(alpha t) their chances of staying silent,
// X = A q + B p, and Y = lambda t (1-q) for the sessions yet to start, no packet comes
// with chance exp(X - A - B - Y). From a packet of the class, one session at least is alive.
func gapsAt(source sessions.Source, t float64) (own, other gap) {
	lambda, alpha, b, shape := source.SessionRate, source.PacketRate, source.MinSession, source.Shape()
	live := source.Live()
	ending, outlives := lambda*t, 1.0
	if t > b {
		outlives = math.Pow(b/t, shape)
		ending = live - lambda*t*outlives/(shape-1)
	}
	lasting := live - ending
	sends := -math.Expm1(-alpha * t)
	q, p := math.Exp(-alpha*t), sends/(alpha*t)
	x, y := lasting*q+ending*p, lambda*t*sends
	xFall := (p-q)*(ending/t-lambda*outlives) + alpha*lasting*q
	yRise := lambda * (sends + alpha*t*q)

	silent := math.Exp(-lasting*sends - ending*(1-p) - y)
	some, anyLive := -math.Expm1(-x), -math.Expm1(-live)
	return gap{silent * some / anyLive, silent * (yRise*some + xFall) / anyLive}, gap{silent, silent * (yRise + xFall)}
}

// nextArrival returns the densities that the next packet comes at t and is of
// each class, by the class of the last one. A missing class never sends.
func nextArrival(classes []Class, t float64) (densities [2][2]float64) {
	own, other := [2]gap{{survival: 1}, {survival: 1}}, [2]gap{{survival: 1}, {survival: 1}}
	for i, class := range classes {
		own[i], other[i] = gapsAt(class.source(), t)
	}
	for last := range 2 {
		densities[last][last] = own[last].density * other[1-last].survival
		densities[last][1-last] = other[1-last].density * own[last].survival
	}
	return densities
}

// tickWeights returns the chance that n ticks of a Poisson clock fall before the next packet,
// jointly with that packet's class, by the class of the last packet. Entry ticks holds "ticks or more".
func tickWeights(classes []Class, clockRate float64, ticks int) (weights [2][2][]float64) {
	for pair := range 4 {
		weights[pair/2][pair%2] = make([]float64, ticks+1)
	}
	const order = 12
	times, widths := make([]float64, order), make([]float64, order)
	edges := panelEdges(classes, clockRate, ticks)
	for i := 1; i < len(edges); i++ {
		quad.Legendre{}.FixedLocations(times, widths, edges[i-1], edges[i])
		for j, t := range times {
			first, chances := poissonChances(clockRate*t, ticks)
			for last, densities := range nextArrival(classes, t) {
				for next, density := range densities {
					floats.AddScaled(weights[last][next][first:first+len(chances)], density*widths[j], chances)
				}
			}
		}
	}
	return weights
}

// panelEdges cuts time into panels, on each of which the densities and the
// Poisson chances are smooth, up to where no gap is longer.
func panelEdges(classes []Class, clockRate float64, ticks int) []float64 {
	fastest := clockRate
	for _, class := range classes {
		fastest = max(fastest, class.source().MeanRate()+class.PacketRate+class.SessionRate)
	}
	edges := []float64{0}
	for t := 0.25 / fastest; ; {
		edges = append(edges, t)
		longer := 1.0
		for _, class := range classes {
			own, other := gapsAt(class.source(), t)
			longer *= max(own.survival, other.survival)
		}
		if longer < 1e-60 {
			break
		}
		step := t / 4
		if mean := clockRate * t; mean < 2*float64(ticks)+100 {
			step = min(step, 3*math.Sqrt(mean)/clockRate)
		}
		t += step
	}
	// The densities have a kink where the shortest session ends.
	for _, class := range classes {
		if class.MinSession < edges[len(edges)-1] {
			edges = append(edges, class.MinSession)
		}
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

// poissonChances returns the chances of first, first+1... events, with all from most on as one.
func poissonChances(mean float64, most int) (first int, chances []float64) {
	reach := 14*math.Sqrt(mean) + 30
	if mean-reach >= float64(most) {
		return most, []float64{1}
	}
	first = int(max(0, mean-reach))
	last := int(mean + reach)
	chances = make([]float64, min(last, most)-first+1)
	chance := distuv.Poisson{Lambda: mean}.Prob(float64(first))
	for n := first; n <= last; n++ {
		chances[min(n, most)-first] += chance
		chance *= mean / float64(n+1)
	}
	return first, chances
}
