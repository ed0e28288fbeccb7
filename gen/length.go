package gen

import (
	"math"
	"sort"

	"github.com/qoslab/qoslab/configs"
)

// tabledLengths bounds the table of common lengths. A longer session pays for
// a search on the survival function, which its many packets make up for.
const tabledLengths = 1024

// lengthLaw draws session lengths of any distribution by inverting its survival function.
type lengthLaw struct {
	survival func(slots float64) float64
	// table[i] is survival(i+1). It grows as lengths are drawn.
	table []float64
}

func newLengthLaw(t configs.Traffic) *lengthLaw {
	if t.Model == configs.Batches {
		t.Length = configs.Length{Dist: configs.Fixed, Mean: 1}
	}
	survival := t.Length.Survival()
	return &lengthLaw{survival, []float64{survival(1)}}
}

// at returns the least length whose survival is at most chance. A uniform chance gives the law.
func (l *lengthLaw) at(chance float64) float64 {
	for l.table[len(l.table)-1] > chance && len(l.table) < tabledLengths {
		l.table = append(l.table, l.survival(float64(len(l.table)+1)))
	}
	if l.table[len(l.table)-1] <= chance {
		return float64(1 + sort.Search(len(l.table), func(i int) bool { return l.table[i] <= chance }))
	}
	low, high := float64(tabledLengths), float64(2*tabledLengths)
	for high < remotePast && l.survival(high) > chance {
		low, high = high, 2*high
	}
	for {
		middle := math.Floor((low + high) / 2)
		if middle == low || middle == high {
			return high
		}
		if l.survival(middle) > chance {
			low = middle
		} else {
			high = middle
		}
	}
}
