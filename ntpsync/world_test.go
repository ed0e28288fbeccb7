package ntpsync

import (
	"math"
	"math/rand/v2"
	"time"
)

const (
	epoch = int64(1_800_000_000 * time.Second)
	us    = time.Microsecond
	ms    = time.Millisecond
)

// world is a server's clock and a path to it, with the truth known.
type world struct {
	clock WrongClock
	// The rate swings by swingPPM about the drift, once in each swingPeriod.
	swingPPM    float64
	swingPeriod time.Duration
	// out and back are the least delays, and jitter the mean of what each packet adds.
	out, back, jitter time.Duration
	// During the run each direction queues for between one and two times its figure.
	queueOut, queueBack time.Duration
	run                 time.Duration
	seed                uint64
	// sparse makes the bursts back to back, and the exchanges between them four a second.
	sparse bool
}

func (w world) serverTime(clientNs int64) int64 {
	shown := w.clock.At(clientNs)
	if w.swingPPM != 0 {
		perRadian := float64(w.swingPeriod) / (2 * math.Pi)
		shown += round(w.swingPPM * ppm * perRadian * math.Sin(float64(clientNs-epoch)/perRadian))
	}
	return shown
}

// exchanges samples as a run does: a burst, ten a second from epoch on, and a burst.
func (w world) exchanges() []Exchange {
	burst, burstGap, interval := time.Duration(24), 4*ms, 100*ms
	if w.sparse {
		burst, burstGap, interval = 16, w.out+w.back+2*w.jitter+40*us, 250*ms
	}
	random := rand.New(rand.NewPCG(w.seed, 1))
	delay := func(least, queue time.Duration) int64 {
		return int64(least) + round(float64(w.jitter)*random.ExpFloat64()+float64(queue)*(1+random.Float64()))
	}
	var all []Exchange
	ask := func(at, queueOut, queueBack time.Duration) {
		sent := epoch + int64(at)
		arrived := sent + delay(w.out, queueOut)
		left := arrived + int64(30*us)
		all = append(all, Exchange{sent, w.serverTime(arrived), w.serverTime(left), left + delay(w.back, queueBack)})
	}
	for i := range burst {
		ask((i-burst)*burstGap, 0, 0)
		ask(w.run+100*ms+i*burstGap, 0, 0)
	}
	for at := 50 * ms; at < w.run; at += interval {
		ask(at, w.queueOut, w.queueBack)
	}
	return all
}

// outcome compares a model with the truth at instants throughout the run.
type outcome struct {
	worst, variation time.Duration
	certainShare     float64
}

func (w world) judge(m *Model) outcome {
	const instants = 2000
	lowest, highest, certainCount := time.Duration(math.MaxInt64), time.Duration(math.MinInt64), 0
	for i := range int64(instants) {
		at := epoch + int64(w.run)/instants*i
		if got, certain := m.Arrival(at-int64(ms), w.serverTime(at)); certain {
			lowest, highest = min(lowest, time.Duration(got-at)), max(highest, time.Duration(got-at))
			certainCount++
		}
	}
	if certainCount == 0 {
		return outcome{}
	}
	return outcome{max(highest, -lowest), highest - lowest, float64(certainCount) / instants}
}

// bench is two hosts joined by a cable, with kernel stamps.
func bench() world {
	return world{
		clock: WrongClock{Start: epoch, Offset: 2500 * ms, DriftPPM: 100},
		out:   20 * us, back: 20 * us, jitter: us, run: 20 * time.Second,
	}
}
