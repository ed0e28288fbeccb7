package infer

import "math"

// Share compares two classes' service while both had packets waiting.
type Share struct {
	// Ratio is the first class's bytes over the second's, or zero if they never took turns for long.
	Ratio float64
	// Error is three standard errors of Ratio, as a share of it.
	Error float64
	// Rounds counts the turns of one and then the other that Ratio rests on.
	Rounds int
	// LongestTurn is the most packets in a row that the first sent while the second waited.
	LongestTurn int
}

// leastRounds keeps out short stretches, in which a class stops because it is
// empty and not because its turn is over.
const leastRounds = 4

// rivalry follows the turns of two classes, numbered 0 and 1.
type rivalry struct {
	// serving is the class whose turn it is, if turn, its packets so far, is not zero.
	serving, turn int
	longestTurn   [2]int
	// changes counts the returns of the link to class 0 in this stretch of common backlog.
	changes int
	// round holds the bytes since the last return, and stretch those of the whole rounds before it.
	round, stretch [2]float64

	// The sums over stretches, and over pieces of long ones, of the two classes' bytes and their products.
	bytes, squares  [2]float64
	products        float64
	rounds, batches int
}

// serve enters a departure of class side while the other waits.
func (v *rivalry) serve(side int, bytes float64) {
	if v.turn > 0 && side != v.serving {
		v.turn = 0
		if side == 0 {
			v.endRound()
		}
	}
	v.serving = side
	v.turn++
	v.longestTurn[side] = max(v.longestTurn[side], v.turn)
	v.round[side] += bytes
}

func (v *rivalry) endRound() {
	// What comes before the first return is only part of a round.
	if v.changes++; v.changes > 1 {
		v.stretch[0] += v.round[0]
		v.stretch[1] += v.round[1]
	}
	v.round = [2]float64{}
	const batchRounds = 32
	if v.changes > batchRounds {
		v.commit()
		v.changes = 1
	}
}

func (v *rivalry) commit() {
	if v.changes > leastRounds {
		for side, bytes := range v.stretch {
			v.bytes[side] += bytes
			v.squares[side] += bytes * bytes
		}
		v.products += v.stretch[0] * v.stretch[1]
		v.rounds += v.changes - 1
		v.batches++
	}
	v.stretch = [2]float64{}
}

// pause ends the stretch, as one of the classes has nothing waiting.
func (v *rivalry) pause() {
	v.commit()
	v.turn, v.changes, v.round = 0, 0, [2]float64{}
}

// share compares class side with the other, with the usual error of a ratio of sums.
func (v *rivalry) share(side int) Share {
	share := Share{LongestTurn: v.longestTurn[side]}
	if v.batches < enoughOccasions {
		return share
	}
	other := 1 - side
	share.Ratio, share.Rounds = v.bytes[side]/v.bytes[other], v.rounds
	scatter := v.squares[side] - 2*share.Ratio*v.products + share.Ratio*share.Ratio*v.squares[other]
	share.Error = standardErrors * math.Sqrt(max(0, scatter)) / v.bytes[side]
	return share
}

// watchTurns enters a departure in its class's rivalry with each other class.
func (r *Router) watchTurns(rivalries *classPairs[rivalry], b *backlog, p *Packet) {
	for rival, queue := range b.waiting[:b.classes] {
		if rival == p.Class {
			continue
		}
		v, side := &rivalries[p.Class][rival], 0
		if rival < p.Class {
			v, side = &rivalries[rival][p.Class], 1
		}
		if len(queue) == 0 || queue[0].Sent > p.start()-r.Noise.Spread {
			v.pause()
			continue
		}
		v.serve(side, float64(p.Size)+r.Link.Overhead)
		if len(b.waiting[p.Class]) == 1 {
			v.pause()
		}
	}
}
