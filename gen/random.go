package gen

import (
	"encoding/binary"
	"math/rand/v2"
	"sort"

	"github.com/qoslab/qoslab/configs"
)

// purpose separates a class's random streams, so that a change of its sizes,
// say, leaves its times alone. A saved seed depends on these numbers.
type purpose uint8

const (
	forSessions purpose = iota
	forPackets
	forSizes
	forLengths
	forHistory
)

// newRandom passes the seed through a cipher, since neighbouring PCG seeds give related streams.
func newRandom(seed uint64, class int, use purpose) *rand.Rand {
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	key[8], key[9] = byte(class), byte(use)
	mixer := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(mixer.Uint64(), mixer.Uint64()))
}

// odds holds the running totals of the weights of some outcomes.
type odds []float64

func (o odds) total() float64 {
	if len(o) == 0 {
		return 0
	}
	return o[len(o)-1]
}

func (o *odds) add(weight float64) { *o = append(*o, o.total()+weight) }

// pick returns the index of an outcome. It draws nothing when there is only one.
func (o odds) pick(random *rand.Rand) int {
	if len(o) == 1 {
		return 0
	}
	point := random.Float64() * o.total()
	return sort.Search(len(o)-1, func(i int) bool { return o[i] > point })
}

func newSizes(s *configs.Scenario, class int) func() uint16 {
	size, random := s.Classes[class].Size, newRandom(s.Seed, class, forSizes)
	switch size.Dist {
	case configs.Exponential:
		mean, largest := size.Mean, s.Router.MTU
		return func() uint16 { return uint16(min(max(int(random.ExpFloat64()*mean+0.5), configs.MinSize), largest)) }
	case configs.Mix:
		var table odds
		values := s.SizeWeights(class)
		for _, v := range values {
			table.add(v.Weight)
		}
		return func() uint16 { return uint16(values[table.pick(random)].Value) }
	}
	fixed := uint16(size.Mean)
	return func() uint16 { return fixed }
}
