package ntpsync

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"
)

// envelopeOf sends a packet each millisecond, which waits as long as queue says.
func envelopeOf(w world, queue func(at time.Duration, random *rand.Rand) time.Duration) *Envelope {
	var envelope Envelope
	random := rand.New(rand.NewPCG(1, 2))
	for at := time.Duration(0); at < w.run; at += ms {
		sent := epoch + int64(at)
		arrived := sent + int64(w.out+queue(at, random)) + round(float64(w.jitter)*random.ExpFloat64())
		envelope.Add(sent, w.serverTime(arrived)-sent)
	}
	return &envelope
}

// oftenEmpty is a queue at load 0.9, which one packet in ten finds empty.
func oftenEmpty(_ time.Duration, random *rand.Rand) time.Duration {
	if random.Float64() < 0.1 {
		return 0
	}
	return time.Duration(random.ExpFloat64() * float64(4*ms))
}

func TestEnvelopeFindsDriftUnderLoadInBoundedMemory(t *testing.T) {
	w := bench()
	envelope := envelopeOf(w, oftenEmpty)
	m, err := envelope.Fit()
	holds(t, w, m, err)
	if math.Abs(m.DriftPPM-100) > 0.05 || m.VariationBound > 5*us || !m.OffsetUnknown || len(m.Notes) != 0 {
		t.Errorf("drift %v ppm, variation bound %v, notes %q", m.DriftPPM, m.VariationBound, m.Notes)
	}
	if len(envelope.quickest) > envelopeBuckets {
		t.Errorf("%d points are held", len(envelope.quickest))
	}
}

func TestEnvelopeOwnsUpToAStandingQueue(t *testing.T) {
	w := bench()
	m, err := envelopeOf(w, func(at time.Duration, _ *rand.Rand) time.Duration {
		if at < 200*ms || at > w.run-200*ms {
			return 0
		}
		return 3 * ms
	}).Fit()
	holds(t, w, m, err)
	if len(m.Notes) != 1 || m.VariationBound < 3*ms || math.Abs(m.DriftPPM-100) > 0.05 {
		t.Errorf("drift %v ppm, variation bound %v, notes %q", m.DriftPPM, m.VariationBound, m.Notes)
	}
}

func TestEnvelopeSaysWhenItCannotTell(t *testing.T) {
	stepped, wandering := bench(), bench()
	stepped.clock.Step, stepped.clock.StepAfter = 10*ms, 13*time.Second
	wandering.swingPPM, wandering.swingPeriod = 100, 20*time.Second
	for want, envelopes := range map[string][]*Envelope{
		"too few packets": {{}},
		"lie on no line":  {envelopeOf(stepped, oftenEmpty), envelopeOf(wandering, oftenEmpty)},
		"growing queue":   {envelopeOf(bench(), func(at time.Duration, _ *rand.Rand) time.Duration { return at / 50 })},
	} {
		for _, envelope := range envelopes {
			if _, err := envelope.Fit(); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want %q", err, want)
			}
		}
	}
}

func TestEnvelopeRefusesOrBoundsAStep(t *testing.T) {
	for _, size := range []time.Duration{20 * us, 80 * us, ms, time.Second} {
		for after := 100 * ms; after < 5*time.Second; after += 400 * ms {
			for _, step := range []time.Duration{size, -size} {
				w := bench()
				if atAnEnd := after < 5*time.Second/envelopeParts || after > 5*time.Second-5*time.Second/envelopeParts; atAnEnd && size < time.Second {
					continue // there it looks like any queue
				}
				w.run, w.clock.Step, w.clock.StepAfter = 5*time.Second, step, after
				if m, err := envelopeOf(w, oftenEmpty).Fit(); err == nil {
					holds(t, w, m, nil)
				}
			}
		}
	}
}
