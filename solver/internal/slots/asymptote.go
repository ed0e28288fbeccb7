package slots

import "math"

// Regime names the kind of singularity that shapes the far tail of a distribution.
type Regime string

// The regimes.
const (
	// Geometric is a pole: each step into the tail divides the probability by the same factor.
	Geometric Regime = "geometric"
	// Transition is a pole that falls on a branch point.
	Transition Regime = "transition"
	// NonGeometric is a branch point.
	NonGeometric Regime = "non-geometric"
)

// Asymptote says that P(X = n) approaches Constant * n^-Power * exp(-Decay*n).
type Asymptote struct {
	Regime   Regime  `json:"regime"`
	Constant float64 `json:"constant"`
	// Power is 0, 0.5 or 1.5, for the geometric, transition and non-geometric regime.
	Power float64 `json:"power"`
	// Decay is the logarithm of the generating function's dominant singularity.
	Decay float64 `json:"decay"`
}

// Exceed approximates P(X > n) by a geometric series that starts at the
// asymptote of P(X = n+1). Too early in the tail the result can be above 1.
func (a Asymptote) Exceed(n int) float64 {
	next := float64(n) + 1
	return math.Exp(math.Log(a.Constant)-a.Power*math.Log(next)-a.Decay*next) / -math.Expm1(-a.Decay)
}
