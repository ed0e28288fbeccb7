package ntpsync

import (
	"math"
	"sort"
	"time"
)

const ppm = 1e-6

// Model gives the offset between two clocks over a run. Its methods, but for
// Extend, only read, and may be called concurrently.
type Model struct {
	// From and To are the client times between which the bounds hold. Both are
	// zero if they hold at all times.
	From, To int64
	// DriftPPM is how much faster the server's clock runs, on average and
	// without its steps. DriftErrorPPM is its uncertainty, at least about
	// four standard errors.
	DriftPPM, DriftErrorPPM float64
	// ErrorBound limits the error of the offset outside the windows of steps,
	// however asymmetric the path. It means nothing if OffsetUnknown is set.
	ErrorBound time.Duration
	// VariationBound limits the difference between that error at any two
	// times. A constant error goes into the base delay, so this is the bound
	// on the error of a queueing delay.
	VariationBound time.Duration
	// OffsetUnknown marks a model that follows the offset only up to a constant.
	OffsetUnknown bool
	// Steps are the jumps of the offset, in order.
	Steps []Step
	// Points are the observations behind the model, in order.
	Points []Point
	// Notes are sentences about what the model could not tell.
	Notes []string

	// segments are the stretches before, between and after the steps.
	segments []segment
	// wander is how far the rate is taken to stray from the drift, as a ratio.
	wander float64
}

// Step is a jump of the offset, which fell between the client times From and To.
type Step struct {
	From, To int64
	Size     time.Duration
}

// Point is one observation of the offset, at a client time.
type Point struct {
	At        int64
	Offset    time.Duration
	RoundTrip time.Duration
	// Used is false for a point that was too delayed to place the fit.
	Used bool
}

// Trusted returns the model of two clocks that something else, such as PTP,
// keeps within bound of each other.
func Trusted(bound time.Duration) *Model {
	return &Model{ErrorBound: bound, VariationBound: 2 * bound, segments: []segment{{{}}}}
}

// Offset returns the server's clock minus the client's at a client time.
// Within the window of a step, it is the offset at the nearer end.
func (m *Model) Offset(clientNs int64) time.Duration {
	index := sort.Search(len(m.Steps), func(i int) bool {
		return clientNs < m.Steps[i].From+(m.Steps[i].To-m.Steps[i].From)/2
	})
	return time.Duration(m.segments[index].offset(clientNs, m.DriftPPM*ppm))
}

// ToClient takes a reading of the server's clock to the client's. It is only a
// guess, and certain is false, if the reading may come from the window of a
// step, or if the server's clock was set back and showed it twice.
func (m *Model) ToClient(serverNs int64) (clientNs int64, certain bool) {
	return m.toClient(serverNs, math.MinInt64, math.MaxInt64)
}

// longestDelay is the one-way delay beyond which Arrival rules out a reading
// that has a quicker explanation.
const longestDelay = time.Second

// Arrival is ToClient for a packet that left at the client time sentNs. That
// tells apart the readings which a clock set back by over a second showed twice.
func (m *Model) Arrival(sentNs, serverNs int64) (clientNs int64, certain bool) {
	if len(m.Steps) > 0 && !m.OffsetUnknown {
		earliest := sentNs - int64(m.ErrorBound)
		if clientNs, certain = m.toClient(serverNs, earliest, sentNs+int64(longestDelay)); clientNs != 0 {
			return clientNs, certain
		}
	}
	return m.ToClient(serverNs)
}

// toClient looks for the one segment that explains a reading by a client time from earliest to latest.
// It returns zero if no segment gives such a time.
func (m *Model) toClient(serverNs, earliest, latest int64) (clientNs int64, certain bool) {
	if len(m.Steps) == 0 {
		return m.segments[0].toClient(serverNs, m.DriftPPM*ppm), true
	}
	explanations, nearest := 0, int64(math.MaxInt64)
	// A segment that is carried through a window grows less exact.
	margin := func(s Step) int64 { return int64(m.VariationBound + bound(m.wander*float64(s.To-s.From))) }
	for i, segment := range m.segments {
		at := segment.toClient(serverNs, m.DriftPPM*ppm)
		if at < earliest || at > latest {
			continue
		}
		// A segment is sure to hold between its windows, and may hold through them.
		possible, outside := true, int64(0)
		if i > 0 {
			possible = at >= m.Steps[i-1].From-margin(m.Steps[i-1])
			outside = max(outside, m.Steps[i-1].To-at)
		}
		if i < len(m.Steps) {
			possible = possible && at <= m.Steps[i].To+margin(m.Steps[i])
			outside = max(outside, at-m.Steps[i].From)
		}
		if possible {
			explanations++
		}
		if outside < nearest {
			clientNs, nearest = at, outside
		}
	}
	return clientNs, explanations == 1 && nearest == 0
}

// Extend widens the bounds so that they also hold from one client time to
// another, as a run that was cut off after its last exchange needs. A step
// outside the observations cannot be seen.
func (m *Model) Extend(from, to int64) {
	if m.From == 0 && m.To == 0 {
		return
	}
	before, after := max(0, m.From-from), max(0, to-m.To)
	m.ErrorBound += time.Duration(m.wander * float64(max(before, after)))
	m.VariationBound += time.Duration(m.wander * float64(before+after))
	m.From, m.To = m.From-before, m.To+after
}
