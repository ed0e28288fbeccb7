package ntpsync

import (
	"cmp"
	"fmt"
	"slices"
	"time"
)

// FitShared relates two hosts that each made exchanges with the same outside
// NTP server. The model calls the first host the client and the second the
// server. Their bounds add up. Its points are the first host's exchanges, moved
// by the second host's fitted offset.
func FitShared(clientExchanges, serverExchanges []Exchange) (*Model, error) {
	toOutside, err := Fit(clientExchanges)
	if err != nil {
		return nil, fmt.Errorf("the sending host against the NTP server: %w", err)
	}
	// Fitted along the outside clock, so that the second host's own clock may step either way.
	fromOutside, err := fit(serverExchanges, clientAgainstServer)
	if err != nil {
		return nil, fmt.Errorf("the receiving host against the NTP server: %w", err)
	}
	outside := func(clientNs int64) int64 { return clientNs + int64(toOutside.Offset(clientNs)) }
	offset := func(clientNs int64) time.Duration {
		return toOutside.Offset(clientNs) + fromOutside.Offset(outside(clientNs))
	}
	fromOutside.Extend(outside(toOutside.From), outside(toOutside.To))
	m := &Model{
		From: toOutside.From, To: toOutside.To,
		DriftPPM:       toOutside.DriftPPM + fromOutside.DriftPPM + toOutside.DriftPPM*fromOutside.DriftPPM*ppm,
		DriftErrorPPM:  toOutside.DriftErrorPPM + fromOutside.DriftErrorPPM,
		ErrorBound:     toOutside.ErrorBound + fromOutside.ErrorBound,
		VariationBound: toOutside.VariationBound + fromOutside.VariationBound,
		Steps:          sharedWindows(toOutside, fromOutside),
		wander:         toOutside.wander + fromOutside.wander,
	}
	for _, p := range toOutside.Points {
		p.Offset += fromOutside.Offset(outside(p.At))
		m.Points = append(m.Points, p)
	}

	var corners []int64
	for _, k := range slices.Concat(toOutside.segments...) {
		corners = append(corners, k.at)
	}
	for _, k := range slices.Concat(fromOutside.segments...) {
		at, _ := toOutside.ToClient(k.at)
		corners = append(corners, at)
	}
	for i, step := range m.Steps {
		corners = append(corners, step.From, step.To)
		drifted := time.Duration(m.DriftPPM * ppm * float64(step.To-step.From))
		m.Steps[i].Size = offset(step.To) - offset(step.From) - drifted
	}
	slices.Sort(corners)
	m.segments = make([]segment, len(m.Steps)+1)
	index := 0
	for _, at := range slices.Compact(corners) {
		for index < len(m.Steps) && at >= m.Steps[index].To {
			index++
		}
		if index == len(m.Steps) || at <= m.Steps[index].From {
			m.segments[index] = append(m.segments[index], knot{at, int64(offset(at))})
		}
	}
	return m, nil
}

// sharedWindows returns the windows of both fits' steps on the client's clock,
// with those that overlap made one.
func sharedWindows(toOutside, fromOutside *Model) []Step {
	windows := slices.Clone(toOutside.Steps)
	margin := int64(toOutside.ErrorBound)
	for _, step := range fromOutside.Steps {
		from, _ := toOutside.ToClient(step.From)
		to, _ := toOutside.ToClient(step.To)
		windows = append(windows, Step{From: min(from, to) - margin, To: max(from, to) + margin})
	}
	slices.SortFunc(windows, func(a, b Step) int { return cmp.Compare(a.From, b.From) })
	var merged []Step
	for _, window := range windows {
		if last := len(merged) - 1; last >= 0 && window.From <= merged[last].To {
			merged[last].To = max(merged[last].To, window.To)
		} else {
			merged = append(merged, window)
		}
	}
	return merged
}
