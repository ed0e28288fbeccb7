package experiment

import (
	"context"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/daemon"
)

const (
	drainPoll    = 40 * time.Millisecond
	longestDrain = 2 * time.Minute
	// longestBlindDrain bounds the wait when the sink cannot be asked.
	longestBlindDrain = 20 * time.Second
)

// drain waits until nothing more is on its way, and reports whether that came about.
func (r *run) drain(ctx context.Context) bool {
	if r.recorder == nil {
		time.Sleep(blindDrain(r.scenario, r.site.settling))
		return true
	}
	class, size := largestPacket(r.scenario)
	gap, sent := sparseGap(r.scenario, class, size), int64(r.sender.Sent())
	missing, changed := sent, time.Now()
	for start := changed; time.Since(start) < longestDrain; time.Sleep(drainPoll) {
		progress, err := r.recorder.progress(ctx)
		if daemon.Gone(err) {
			return false
		} else if err != nil {
			// The goodbye may still get through on the data path.
			r.recorder = unreachable{r.recorder, err}
			time.Sleep(blindDrain(r.scenario, r.site.settling) - time.Since(start))
			return true
		}
		now := sent
		for _, port := range progress.Ports {
			now -= int64(port.Received + port.Dropped)
		}
		if now != missing {
			missing, changed = now, time.Now()
		}
		// With all packets accounted for, a short silence rules out that duplicates made up the count.
		if silence := time.Since(changed); silence > r.site.settling+gap || missing <= r.missing && silence > gap+drainPoll/2 {
			r.missing = missing
			return true
		}
	}
	r.note("Packets were still arriving %s after the last was sent.", longestDrain)
	return false
}

// blindDrain is twice the time in which the declared queues empty.
func blindDrain(s *configs.Scenario, settling time.Duration) time.Duration {
	const unlimited = 1000
	seconds := 0.0
	for i, class := range s.Classes {
		limit, size := class.QueueLimit, float64(ethernetMTU)
		if limit == 0 {
			limit = max(unlimited, s.Router.Buffer)
		}
		if class.Traffic.Model != configs.Trace {
			size, _ = s.SizeMoments(i)
		}
		seconds += 2 * float64(limit) * s.Router.LinkTime(size)
	}
	return settling + time.Duration(min(seconds, longestBlindDrain.Seconds())*float64(time.Second))
}
