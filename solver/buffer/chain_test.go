package buffer

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

func normalized(weights ...float64) slotstest.Chances {
	return floats.ScaleTo(make(slotstest.Chances, len(weights)), 1/floats.Sum(weights), weights)
}

// chainOccupancy iterates the paper's system equations, 6 to 8. It also returns
// the distribution of the packets ahead of a random one as it arrives.
func chainOccupancy(params Params, size, steps int) (occupancy, ahead slotstest.Chances) {
	const mostLive = 16
	starts, packets := normalized(params.StartWeights...), append(slotstest.Chances{0}, normalized(params.PacketWeights...)...)
	var nextLive, arrivals [mostLive]slotstest.Chances
	nextLive[0], arrivals[0] = starts, slotstest.Chances{1}
	for live := 1; live < mostLive; live++ {
		nextLive[live] = nextLive[live-1].Convolve(slotstest.Chances{1 / params.SessionSlots, 1 - 1/params.SessionSlots})
		arrivals[live] = arrivals[live-1].Convolve(packets)
	}
	var state, before [mostLive]slotstest.Chances
	for live := range state {
		state[live] = make(slotstest.Chances, size)
	}
	state[0][0] = 1
	for range steps {
		for live := range before {
			before[live] = make(slotstest.Chances, size)
		}
		for live, held := range state {
			sent := held.Convolve(slotstest.Chances{params.ServiceProb, 1 - params.ServiceProb})
			sent[1] += sent[0]
			for next, chance := range nextLive[live][:min(mostLive, len(nextLive[live]))] {
				floats.AddScaled(before[next], chance, sent[1:])
			}
		}
		for live := range state {
			state[live] = arrivals[live].Convolve(before[live])[:size]
		}
	}
	occupancy, ahead = make(slotstest.Chances, size), make(slotstest.Chances, size)
	for live := range state {
		floats.Add(occupancy, state[live])
		var places slotstest.Chances
		for place := range arrivals[live] {
			places = append(places, arrivals[live].Exceed(place))
		}
		floats.Add(ahead, places.Convolve(before[live])[:size])
	}
	return occupancy, normalized(ahead...)
}

func TestTailsAndVariancesMatchTheMarkovChain(t *testing.T) {
	for name, params := range map[string]Params{
		"starts in threes": {StartWeights: []float64{200, 4, 0, 1}, SessionSlots: 2.5, PacketWeights: []float64{3, 0, 1}, ServiceProb: 0.7},
		"trains":           {StartWeights: []float64{0.9, 0.1}, SessionSlots: 3, PacketWeights: []float64{1}, ServiceProb: 1},
		"single slots":     {StartWeights: []float64{0.9, 0.1}, SessionSlots: 1, PacketWeights: []float64{0, 1}, ServiceProb: 0.5},
		"the web server":   webServer(0.95),
	} {
		t.Run(name, func(t *testing.T) {
			params.Exceed, params.WaitExceed = []int{0, 1, 2, 10, 40, 100}, []int{0, 1, 10, 60}
			size, steps := 200, 1200
			if name == "the web server" {
				size = 500
			}
			result := mustSolve(t, params)
			occupancy, ahead := chainOccupancy(params, size, steps)
			// The chain is cut off in size, live sessions and steps.
			const tolerance = 1e-5
			slotstest.Near(t, "occupancy", result.Occupancy, occupancy.Moments().Mean, tolerance)
			slotstest.Near(t, "its variance", result.OccupancyVariance, occupancy.Moments().Variance, tolerance)
			for _, n := range params.Exceed {
				slotstest.Near(t, fmt.Sprintf("P(occupancy > %d)", n), result.ExceedExact[n], occupancy.Exceed(n), tolerance)
			}
			wait := slotstest.Chances{}
			for range 4 * size {
				wait = append(wait, ahead[0])
				ahead[0] = 0
				ahead = ahead.Convolve(slotstest.Chances{params.ServiceProb, 1 - params.ServiceProb})[1:]
			}
			slotstest.Near(t, "wait", result.Wait, wait.Moments().Mean, tolerance)
			slotstest.Near(t, "its variance", result.WaitVariance, wait.Moments().Variance, tolerance)
			for _, n := range params.WaitExceed {
				slotstest.Near(t, fmt.Sprintf("P(wait > %d)", n), result.WaitExceed[n], wait.Exceed(n), tolerance)
			}
		})
	}
}

func TestSessionDelayMatchesASimulation(t *testing.T) {
	params := Params{StartWeights: []float64{60, 1, 0, 1}, SessionSlots: 2, PacketWeights: []float64{1, 1}, ServiceProb: 0.8}
	type packet struct {
		session int
		last    bool
	}
	random := rand.New(rand.NewPCG(1, 2))
	starts := distuv.NewCategorical(params.StartWeights, random)
	var queue []packet
	var live, startSlots, delays []int
	for slot := range 4_000_000 {
		if len(queue) > 0 && random.Float64() < params.ServiceProb {
			// Of a session's last packets, the one that leaves last has the final word.
			if sent := queue[0]; sent.last {
				delays[sent.session] = slot - startSlots[sent.session]
			}
			queue = queue[1:]
		}
		for range int(starts.Rand()) {
			live, startSlots, delays = append(live, len(delays)), append(startSlots, slot), append(delays, 0)
		}
		held, staying := len(queue), live[:0]
		for _, session := range live {
			last := random.Float64() < 1/params.SessionSlots
			for range 1 + random.IntN(2) {
				queue = append(queue, packet{session, last})
			}
			if !last {
				staying = append(staying, session)
			}
		}
		live = staying
		random.Shuffle(len(queue)-held, func(i, j int) { queue[held+i], queue[held+j] = queue[held+j], queue[held+i] })
	}
	mean := 0.0
	for _, delay := range delays {
		mean += float64(delay) / float64(len(delays))
	}
	// The standard error of such a run is about 0.4%.
	slotstest.Near(t, "session delay", mustSolve(t, params).SessionDelay, mean, 0.015)
}

func TestLongSumBecomesAnIntegral(t *testing.T) {
	for _, ratio := range []float64{0.5, 0.9999, 0.999999} {
		f := func(power float64) float64 { return math.Log1p(-0.999 * power) }
		want := 0.0
		for k := 1.0; k < 50_000; k++ {
			want -= math.Pow(0.999, k) / k / -math.Expm1(k*math.Log(ratio))
		}
		slotstest.Near(t, fmt.Sprint("the sum at ", ratio), sumOverPowers(ratio, f), want, 1e-9)
	}
}
