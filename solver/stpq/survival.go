package stpq

// fate holds two chances for a waiting streaming packet.
type fate struct {
	// served is the chance that it is never pushed out.
	served float64
	// outlasts is the chance that it is not pushed out during the current service.
	outlasts float64
}

// survivors returns the mean number of waiting streaming packets that will be
// served, and that will outlast the current service. By Little's law the first
// gives the wait of the delivered packets. The second gives the paper's figure.
//
// A packet's fate depends on the streaming packets ahead of it and behind it,
// and on the elastic ones. Every event lowers the first count, or raises the
// second or third, so one pass over the three settles all states.
func (q queue) survivors(rows [][]float64) (served, outlasting float64) {
	// fates[e][behind] is updated in place as the number ahead grows.
	fates := make([][]fate, q.buffer)
	for elastic := range fates {
		fates[elastic] = make([]fate, q.buffer-elastic)
		for behind := range fates[elastic] {
			fates[elastic][behind].served = 1
		}
	}
	deeper := packetsFromPlace(rows)
	for ahead := 0; ahead < q.buffer && deeper[ahead] > 1e-16*served; ahead++ {
		var above []fate
		for elastic := q.buffer - 1 - ahead; elastic >= 0; elastic-- {
			row := fates[elastic][:q.buffer-ahead-elastic]
			rowServed, rowOutlasting := q.updateFates(row, above, rows[elastic][ahead+1:], q.pushout[q.buffer-elastic])
			served, outlasting, above = served+rowServed, outlasting+rowOutlasting, row
		}
	}
	return served, outlasting
}

// updateFates moves a row of fates one place back in the queue, given the row with
// one more elastic packet. It returns their sums, weighted by the states' chances.
func (q queue) updateFates(row, above []fate, chances []float64, pushout float64) (served, outlasting float64) {
	full := len(row) - 1
	// With no one behind it, the packet itself is the one pushed out.
	var afterPush fate
	if full > 0 {
		afterPush = above[full-1]
	}
	pushRate := q.elastic * pushout
	next := fate{
		served:   (row[full].served + pushRate*afterPush.served) / (1 + pushRate),
		outlasts: (1 + pushRate*afterPush.outlasts) / (1 + pushRate),
	}
	row[full] = next
	served, outlasting = chances[full]*next.served, chances[full]*next.outlasts

	byService := 1 / (1 + q.streaming + q.elastic)
	byStreaming, byElastic := q.streaming*byService, q.elastic*byService
	for behind := full - 1; behind >= 0; behind-- {
		next.served = byService*row[behind].served + byElastic*above[behind].served + byStreaming*next.served
		next.outlasts = byService + byElastic*above[behind].outlasts + byStreaming*next.outlasts
		row[behind] = next
		served += chances[behind] * next.served
		outlasting += chances[behind] * next.outlasts
	}
	return served, outlasting
}

// packetsFromPlace returns, for each number ahead, the mean number of streaming
// packets with at least so many ahead of them. It bounds what a pass has yet to add.
func packetsFromPlace(rows [][]float64) []float64 {
	exactly := make([]float64, len(rows))
	for _, row := range rows {
		for streaming, chance := range row {
			exactly[streaming] += chance
		}
	}
	deeper, more := make([]float64, len(rows)), 0.0
	for ahead := len(rows) - 2; ahead >= 0; ahead-- {
		more += exactly[ahead+1]
		deeper[ahead] = deeper[ahead+1] + more
	}
	return deeper
}
