package analyze

import (
	"context"
	"fmt"
	"sort"
	"strings"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/timeline"
)

// allowForHost judges again, against replays that suffer what the host was measured to do to the built-in router.
func (j *judgement) allowForHost(ctx context.Context) (err error) {
	pauses := &j.counted.link.pauses
	// Tokens that accrue while a timer is late are spent on making up for it.
	router := j.t.Ideal.Router
	handicap := timeline.Handicap{LostBurst: min(router.Burst, int(j.timerLatency()*router.Rate/8))}
	j.lateHandOn = j.timerLatency() - 8*float64(handicap.LostBurst)/router.Rate
	if pauses.areStalls() {
		handicap.Stalls = pauses.stalls
	}
	handicapped := func(visit func([]timeline.Packet) error) error { return j.t.EachHandicapped(handicap, visit) }
	soft := j.t.Runs[0].Dir.Manifest.Router.Backend == rundir.BackendSoft
	switch {
	case len(handicap.Stalls) == 0 && handicap.LostBurst == 0:
		j.stalled = j.counted
	case soft:
		j.lateHandOn = j.timerLatency()
		j.stalled, err = count(ctx, j.t, releasedLate(j.t, handicap.Stalls))
	default:
		j.stalled, err = count(ctx, j.t, handicapped)
	}
	if err != nil {
		return err
	}
	j.judgeAll()
	handicap.LostShare = pauses.lostShare()
	if j.result.Verdict.Agreement != Disagree || soft || j.timerLatency() == 0 ||
		handicap.LostShare <= 0 || handicap.LostShare > mostLostShare {
		return nil
	}
	if j.slowed, err = count(ctx, j.t, handicapped); err == nil {
		j.judgeAll()
	}
	return err
}

// releasedLate replays stalls as they hit the software router. It keeps the
// link's time by calculation, so a stall only holds up the packets due in it.
func releasedLate(t *timeline.Timeline, stalls []timeline.Stall) func(func([]timeline.Packet) error) error {
	return func(visit func([]timeline.Packet) error) error {
		return t.Each(func(packets []timeline.Packet) error {
			for i := range packets {
				p := &packets[i]
				due := p.Sent + p.ReplayWait
				next := sort.Search(len(stalls), func(i int) bool { return stalls[i].To > due })
				if next < len(stalls) && stalls[next].From <= due {
					p.ReplayWait = stalls[next].To - p.Sent
				}
			}
			return visit(packets)
		})
	}
}

func (j *judgement) timerLatency() float64 {
	if latency := j.result.Instrument.TimerLatency; latency != nil {
		return *latency
	}
	return 0
}

// hostReplay compares a class with one of the host's replays, and notes that replay in the result.
func (j *judgement) hostReplay(index int, replayed *tally) (replay Figures, matches bool) {
	class := &j.result.Classes[index]
	if replayed == nil || class.Measured.Wait == nil || replayed.classes[index].replay.Count() == 0 {
		return replay, false
	}
	counted := &replayed.classes[index]
	replay = counted.replay.figures(counted.replayLost, class.Sent)
	// Only a queued packet waits for a timer.
	*replay.Wait += j.lateHandOn * float64(counted.replayQueued) / float64(counted.replay.Count())
	if *replay.Wait != *class.Replay.Wait {
		class.HostReplay = &HostReplay{Wait: *replay.Wait, Loss: *replay.Loss}
	}
	return replay, j.compare(class, replay, counted) == difference{}
}

func (j *judgement) hostEffects() string {
	var clauses []string
	if stalls := j.result.Instrument.RouterStalls; stalls.Count > 0 {
		clauses = append(clauses, fmt.Sprintf("it stalled the built-in router %s, for %s in all", times(stalls.Count), present.Seconds(stalls.Total)))
	}
	if latency := j.result.Instrument.TimerLatency; latency != nil && *latency >= leastWait.Seconds() {
		clauses = append(clauses, fmt.Sprintf("its timers handed on queued packets %s late", present.Seconds(*latency)))
	}
	return strings.Join(clauses, ", and ")
}
