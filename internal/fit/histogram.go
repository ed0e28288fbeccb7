package fit

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/qoslab/qoslab/configs"
)

// denseValues covers every ordinary packet size, so that counting one needs no map.
const denseValues = 1 << 14

// histogram counts whole numbers, such as sizes or the lengths of trains.
type histogram struct {
	dense  []int64
	sparse map[int]int64
	total  int64
}

func (h *histogram) add(value int) {
	if h.total++; h.total == 1 {
		h.dense, h.sparse = make([]int64, denseValues), map[int]int64{}
	}
	if value < denseValues {
		h.dense[value]++
	} else {
		h.sparse[value]++
	}
}

// shares returns the values in rising order, each with its share.
func (h *histogram) shares() []configs.Weighted {
	var shares []configs.Weighted
	for value, count := range h.dense {
		if count > 0 {
			shares = append(shares, configs.Weighted{Value: value, Weight: float64(count) / float64(h.total)})
		}
	}
	for _, value := range slices.Sorted(maps.Keys(h.sparse)) {
		shares = append(shares, configs.Weighted{Value: value, Weight: float64(h.sparse[value]) / float64(h.total)})
	}
	return shares
}

func (h *histogram) describe() *Sizes {
	const mostCommon, leastShare = 4, 0.02
	shares := h.shares()
	quantile := func(share float64) int {
		for _, s := range shares {
			if share -= s.Weight; share < 1e-12 {
				return s.Value
			}
		}
		return shares[len(shares)-1].Value
	}
	sizes := &Sizes{Min: shares[0].Value, Median: quantile(0.5), P90: quantile(0.9), Max: shares[len(shares)-1].Value, Common: []SizeShare{}}
	slices.SortStableFunc(shares, func(a, b configs.Weighted) int { return cmp.Compare(b.Weight, a.Weight) })
	for _, s := range shares[:min(len(shares), mostCommon)] {
		if s.Weight >= leastShare {
			sizes.Common = append(sizes.Common, SizeShare{s.Value, s.Weight})
		}
	}
	return sizes
}

// table shortens the histogram for a scenario, within low and high. Frequent
// values stay as they are, and the others merge into the mean of their half octave.
func (h *histogram) table(low, high int) []configs.Weighted {
	const frequent = 0.02
	type band struct{ weight, sum float64 }
	bands, merged := map[int]band{}, map[int]float64{}
	for _, s := range h.shares() {
		value := min(max(s.Value, low), high)
		if s.Weight >= frequent {
			merged[value] += s.Weight
			continue
		}
		key := int(2 * math.Log2(float64(value)))
		bands[key] = band{bands[key].weight + s.Weight, bands[key].sum + s.Weight*float64(value)}
	}
	for _, b := range bands {
		merged[int(math.Round(b.sum/b.weight))] += b.weight
	}
	var table []configs.Weighted
	for _, value := range slices.Sorted(maps.Keys(merged)) {
		table = append(table, configs.Weighted{Value: value, Weight: rounded(100 * merged[value])})
	}
	return table
}

// rounded keeps four significant digits, so that a written scenario is easy to read.
func rounded(value float64) float64 {
	short, _ := strconv.ParseFloat(strconv.FormatFloat(value, 'e', 3, 64), 64)
	return short
}

// moments returns the mean and the mean square of a table.
func moments(table []configs.Weighted) (mean, meanSquare float64) {
	var total float64
	for _, row := range table {
		value := float64(row.Value)
		total, mean, meanSquare = total+row.Weight, mean+row.Weight*value, meanSquare+row.Weight*value*value
	}
	return mean / total, meanSquare / total
}
