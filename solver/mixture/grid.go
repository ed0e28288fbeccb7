package mixture

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/solver/internal/mg1"
)

// The average runs over every n-th number of live sessions. For a smooth
// function of a Poisson number, its error falls as exp(-2 (pi deviation/n)^2).
// The spacings are n as a share of the standard deviation.
const (
	coarsestSpacing = 1.25
	finestSpacing   = 0.3
	// rarestRegime is the least share of the time that a regime must have to be solved.
	rarestRegime = 1e-12
	maxRegimes   = 50_000
)

var errTooManyRegimes = errors.New("so many classes with sessions take too long to solve; simulate them instead")

// solveOnGrids solves on the coarsest grid, and then on the finest one that the rest of the budget allows.
func solveOnGrids(meter *mg1.Meter, link Link, queue mg1.Queue, options mg1.Options) (mg1.Result, error) {
	regimes := link.regimes(coarsestSpacing)
	if regimes == nil {
		return mg1.Result{}, errTooManyRegimes
	}
	result, err := solveOn(meter, queue, regimes, options)
	if errors.Is(err, mg1.ErrTooLarge) && len(link.Classes) > 2 {
		return result, errTooManyRegimes
	}
	if err != nil {
		return result, err
	}
	affordable := int(0.8 * meter.Left() / meter.Used() * float64(len(regimes)))
	for spacing := finestSpacing; spacing < coarsestSpacing; spacing *= 1.2 {
		finer := link.regimes(spacing)
		if len(finer) <= len(regimes) || len(finer) > affordable {
			continue
		}
		better, err := solveOn(meter, queue, finer, options)
		if !errors.Is(err, mg1.ErrTooLarge) {
			return better, err
		}
		break
	}
	return result, nil
}

func solveOn(meter *mg1.Meter, queue mg1.Queue, regimes []mg1.Regime, options mg1.Options) (mg1.Result, error) {
	solution, err := mg1.Solve(meter, queue, regimes)
	if err != nil {
		return mg1.Result{}, err
	}
	return solution.Result(options)
}

// regimes returns the classes' rates at each point of a grid, or nil if there are too many.
func (l Link) regimes(spacing float64) []mg1.Regime {
	regimes := []mg1.Regime{{Weight: 1}}
	for _, class := range l.Classes {
		var wider []mg1.Regime
		rates, weights := class.rates(spacing)
		// Sessions that are rarely alive still carry all of their class's packets.
		rarest := rarestRegime * l.rarity()
		for _, regime := range regimes {
			for i, rate := range rates {
				if weight := regime.Weight * weights[i]; weight >= rarest {
					wider = append(wider, mg1.Regime{Weight: weight, Rates: append(slices.Clip(regime.Rates), rate)})
				}
			}
			if len(wider) > maxRegimes {
				return nil
			}
		}
		regimes = wider
	}
	return regimes
}

// rarity returns the least mean number of live sessions of a class, or 1 if that is less.
func (l Link) rarity() float64 {
	rarity := 1.0
	for _, class := range l.Classes {
		if class.SessionRate > 0 {
			rarity = min(rarity, class.source().Live())
		}
	}
	return rarity
}

// rates returns the packet rates that the class has on a grid, and their chances.
func (c Class) rates(spacing float64) (rates, weights []float64) {
	if c.SessionRate == 0 {
		return []float64{c.PacketRate}, []float64{1}
	}
	live := distuv.Poisson{Lambda: c.source().Live()}
	stride := max(1, math.Floor(spacing*live.StdDev()))
	first := math.Max(0, math.Floor(live.Lambda-8*live.StdDev()))
	var total float64
	for count := first; count < live.Lambda+8*live.StdDev()+12; count += stride {
		weight := live.Prob(count)
		rates, weights, total = append(rates, count*c.PacketRate), append(weights, weight), total+weight
	}
	for i := range weights {
		weights[i] /= total
	}
	return rates, weights
}
