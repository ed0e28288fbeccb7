package analyze

import (
	"context"
	"fmt"
	"math"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/timeline"
)

// The causes of a verdict.
const (
	causeSwapped    = "swapped_priorities"
	causeNoPriority = "no_priority"
	causeNotFIFO    = "not_fifo"
	causeWait       = "wait"
	causeLoss       = "loss"
	causeStalls     = "host_stalls"
	causeLateTimers = "late_timers"
	causeSlotRace   = "slot_race"
	causeNoQueue    = "no_queue"
	causeSinkDrops  = "sink_drops"
	causeClock      = "clock_error"
	causeFewPackets = "few_packets"
	causeNoArrivals = "nothing_received"
	causeNoTraffic  = "nothing_sent"
	causeNoRecords  = "no_sink_records"
	causeNoReplay   = "replay_overloaded"
	causeNoRouter   = "no_router_declared"
)

const (
	// Measured and replay agree within this share of the mean wait, and this difference in loss.
	waitTolerance, lossTolerance = 0.05, 0.01
	// mostError is the instrument's error, as a share of the wait, above which agreement means little.
	mostError = 0.2
	// mostSinkDrops is the share of a class that the sink may drop without spoiling its figures.
	mostSinkDrops = 0.001
	// A class needs this many timed packets, and as many and this share that queued in the replay.
	fewestPackets, leastQueuedShare = 30, 0.01
	// idleTolerance is the mean wait in seconds that a host's own noise may reach where no queue forms.
	idleTolerance = 50e-6
)

// judgement holds the evidence for the verdicts of one result.
type judgement struct {
	t       *timeline.Timeline
	counted *tally
	result  *Result
	// differs says that some class is outside the tolerance.
	differs bool
	// stalled is the replay again, with the link paused as it was measured to be.
	// slowed has also lost the link time that was measured to be lost.
	stalled, slowed *tally
	// lateHandOn is the seconds of timer latency that those replays do not hold.
	lateHandOn float64
}

func judge(ctx context.Context, t *timeline.Timeline, counted *tally, result *Result) error {
	j := judgement{t: t, counted: counted, result: result}
	j.judgeAll()
	// An outside router's pauses are its own behaviour.
	if j.differs && builtIn(t) {
		return j.allowForHost(ctx)
	}
	return nil
}

func (j *judgement) judgeAll() {
	for i := range j.result.Classes {
		j.result.Classes[i].Verdict = j.judgeClass(i)
	}
	j.result.Verdict = j.overall()
}

func verdict(agreement Agreement, cause, format string, values ...any) Verdict {
	return Verdict{Agreement: agreement, Cause: cause, Message: fmt.Sprintf(format, values...)}
}

func (j *judgement) judgeClass(index int) Verdict {
	class, counted := &j.result.Classes[index], &j.counted.classes[index]
	if obstacle, found := j.obstacle(class); found {
		return obstacle
	}
	waitError := j.result.Instrument.WaitError
	gap := j.compare(class, class.Replay, counted)
	switch {
	case gap.loss || gap.wait:
		j.differs = true
		return j.explain(index, gap)
	case class.Measured.Wait == nil || counted.measured.Count() < fewestPackets:
		if class.Untimed > 0 {
			return verdict(Undecided, causeClock, "Cannot tell: its packets arrived too near a clock step to be timed.")
		}
		return verdict(Undecided, causeFewPackets, "Cannot tell from %s packets; make the run longer.", present.Count(class.Received))
	case !queueFormed(counted):
		return verdict(Undecided, causeNoQueue, "Cannot tell: no queue formed at a load of %s. A load above 50%%, or burstier traffic, would decide it.",
			present.Percent(j.result.Instrument.AchievedLoad))
	case waitError > mostError**class.Replay.Wait:
		return verdict(Undecided, causeClock, "Cannot tell: clocks and base delay may be off by %s, too much for a wait of %s. Improve the clocks, or raise the load.",
			present.Seconds(waitError), present.Seconds(*class.Replay.Wait))
	}
	return verdict(Agree, "", "Agrees with the replay: %s.", j.closeness(class, class.Replay))
}

// obstacle finds what keeps a class from being compared at all.
func (j *judgement) obstacle(class *Class) (Verdict, bool) {
	switch {
	case j.t.Undeclared:
		return verdict(Undecided, causeNoRouter, "Cannot compare: no scenario's router applies to these packets, so there is no replay."), true
	case j.counted.noReplay:
		return verdict(Undecided, causeNoReplay, "Cannot compare: the declared router's backlog grows without end. Give each class the queue_limit that it really has."), true
	case class.Sent == 0 && class.Unaccounted > 0:
		return verdict(Undecided, causeNoRecords, "Cannot tell: the sink's records of these packets are missing."), true
	case class.Sent == 0:
		return verdict(Undecided, causeNoTraffic, "Cannot tell: no packet was sent."), true
	case float64(class.SinkDropped) > mostSinkDrops*float64(class.Sent):
		return verdict(Undecided, causeSinkDrops, "Cannot tell: the sink's own host dropped %s of the packets. Raise net.core.rmem_max there, or send fewer.",
			present.Percent(float64(class.SinkDropped)/float64(class.Sent))), true
	case class.Received == 0:
		return verdict(Undecided, causeNoArrivals, "Cannot tell: nothing arrived. Look for a firewall, a missing route or a sink on another address."), true
	}
	return Verdict{}, false
}

func queueFormed(counted *classTally) bool {
	return float64(counted.replayQueued) >= max(fewestPackets, leastQueuedShare*float64(counted.replay.Count()))
}

// difference says which figures differ by more than their tolerance.
type difference struct{ wait, loss bool }

func (j *judgement) compare(class *Class, replay Figures, counted *classTally) difference {
	var gap difference
	// One packet more or less is no evidence, however few were sent.
	gap.loss = math.Abs(*class.Measured.Loss-*replay.Loss) > max(lossTolerance, 1.5/float64(class.Sent))
	if class.Measured.Wait == nil || replay.Wait == nil || counted.measured.Count() < fewestPackets {
		return gap
	}
	allowed := waitTolerance**replay.Wait + j.result.Instrument.WaitError
	if !queueFormed(counted) {
		allowed += idleTolerance
	}
	gap.wait = math.Abs(*class.Measured.Wait-*replay.Wait) > allowed
	return gap
}

// closeness is a clause on how near the measurement came to a replay.
func (j *judgement) closeness(class *Class, replay Figures) string {
	apart := *class.Measured.Wait - *replay.Wait
	clause := "the mean wait is " + relative(*class.Measured.Wait, *replay.Wait)
	if math.Abs(apart) > waitTolerance**replay.Wait {
		clause += fmt.Sprintf(", within 5%% plus the instrument's %s", present.Seconds(j.result.Instrument.WaitError))
	}
	return clause
}

// relative words one wait against another, such as "1.2% longer".
func relative(wait, reference float64) string {
	switch ratio := wait / reference; {
	case reference < leastWait.Seconds():
		return present.Seconds(math.Abs(wait-reference)) + " longer"
	case math.Abs(ratio-1) < 0.0005:
		return "the same"
	case ratio >= 2:
		return present.Number(ratio) + " times as long"
	case ratio >= 1:
		return fmt.Sprintf("%.1f%% longer", 100*(ratio-1))
	default:
		return fmt.Sprintf("%.1f%% shorter", 100*(1-ratio))
	}
}
