package trains

import (
	"math"
	"testing"

	"github.com/qoslab/qoslab/solver/internal/slotstest"
)

// byLength counts sessions by their packets, 1 to 3.
type byLength [3]int

// newSessions returns the distribution of a slot's new sessions of the top classes.
func newSessions(table []Outcome, lengths []slotstest.Chances, top int) map[byLength]float64 {
	all := map[byLength]float64{}
	for _, row := range table {
		ways := map[byLength]float64{{}: row.Weight}
		for class, count := range row.Counts[:top] {
			for range count {
				longer := map[byLength]float64{}
				for sessions, chance := range ways {
					for packets := 1; packets < len(lengths[class]); packets++ {
						more := sessions
						more[packets-1]++
						longer[more] += chance * lengths[class][packets]
					}
				}
				ways = longer
			}
		}
		for sessions, chance := range ways {
			all[sessions] += chance
		}
	}
	return all
}

// chainContents iterates the Markov chain of the contents and the live sessions.
func chainContents(starts map[byLength]float64) slotstest.Chances {
	const most, mostSessions = 120, 7
	// The first two indices count the sessions with one and with two packets yet to send.
	var state [mostSessions][mostSessions][most]float64
	state[0][0][0] = 1
	for range 500 {
		var next [mostSessions][mostSessions][most]float64
		for fresh, chance := range starts {
			for one := range mostSessions {
				for two := range mostSessions - fresh[1] {
					arrivals := one + two + fresh[0] + fresh[1] + fresh[2]
					for held := range most - arrivals {
						next[two+fresh[1]][fresh[2]][max(0, held-1)+arrivals] += chance * state[one][two][held]
					}
				}
			}
		}
		state = next
	}
	contents := make(slotstest.Chances, most)
	for one := range state {
		for two := range state[one] {
			for held, chance := range state[one][two] {
				contents[held] += chance
			}
		}
	}
	return contents
}

func lengthOf(chances slotstest.Chances) Length {
	length := Length{Mean: chances.Moments().Mean, Variance: chances.Moments().Variance, Longer: chances.Exceed}
	for packets, chance := range chances {
		length.ThirdMoment += chance * math.Pow(float64(packets), 3)
	}
	return length
}

func TestCorrelatedStartsMatchTheMarkovChain(t *testing.T) {
	lengths := []slotstest.Chances{{0, 0.5, 0.2, 0.3}, {0, 0.1, 0, 0.9}, {0, 0, 1}}
	table := []Outcome{
		{Counts: []int{0, 0, 0}, Weight: 0.9}, {Counts: []int{1, 0, 0}, Weight: 0.03}, {Counts: []int{2, 1, 0}, Weight: 0.01},
		{Counts: []int{0, 1, 1}, Weight: 0.02}, {Counts: []int{3, 0, 0}, Weight: 0.01}, {Counts: []int{1, 0, 1}, Weight: 0.03},
	}
	params := Params{StartTable: table}
	for _, chances := range lengths {
		params.Classes = append(params.Classes, Class{Length: lengthOf(chances)})
	}
	result := mustSolve(t, params)

	above := 0.0
	for class, figures := range result.Classes {
		contents := chainContents(newSessions(table, lengths, class+1))
		slotstest.Near(t, "contents", figures.Contents, contents.Moments().Mean-above, 1e-6)
		above = contents.Moments().Mean
		if class == 1 {
			continue
		}
		if class == 2 {
			figures = result.FIFO
		}
		slotstest.Near(t, "variance of the contents", *figures.ContentsVariance, contents.Moments().Variance, 1e-6)
		busy := append(slotstest.Chances{0}, contents[1:]...)
		for held := range busy {
			busy[held] /= 1 - contents[0]
		}
		slotstest.Near(t, "variance of the delay", *figures.DelayVariance, busy.Moments().Variance, 1e-6)
	}
}
