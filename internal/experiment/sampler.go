package experiment

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/qoslab/qoslab/internal/clock"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/ntpsync"
)

const (
	exchangeTimeout = time.Second
	// burstGap spreads a burst, so that it says something of the drift too.
	burstGap = 3 * time.Millisecond
	// burstFailures in a row end a burst.
	burstFailures = 2
	// After this many exchanges the interval doubles, so that a long run's stay few.
	exchangesPerInterval = 20_000
)

// sampler makes a run's NTP exchanges: a burst at each end, and one at intervals between.
type sampler struct {
	client   *ntpsync.Client
	out      io.Writer
	burst    int
	interval time.Duration
	stop     context.CancelFunc
	done     chan struct{}
	// These belong to the sampling goroutine while it runs.
	lastErr, writeErr error
}

func (r *run) startSampler() error {
	if r.site.ntp == nil {
		return nil
	}
	file, err := r.createFile(rundir.ClockFile)
	if err != nil {
		return err
	}
	s := &sampler{client: ntpsync.NewClient(r.site.ntp), out: file, burst: 16, interval: 100 * time.Millisecond}
	switch {
	case r.site.clock.Mode == rundir.ClockServer:
		s.burst, s.interval = 4, 500*time.Millisecond
	case r.site.sharesPath && r.scenario.Duration > 3*time.Second:
		s.interval = 250 * time.Millisecond
	}
	if s.sampleBurst() == 0 {
		if r.site.clock.Mode == rundir.ClockServer {
			return fmt.Errorf("the NTP server %s: %w", r.site.ntpServer, s.lastErr)
		}
		r.dir.Manifest.Clock.Mode = rundir.ClockEnvelope
		r.note("The sink does not answer NTP (%v), so the clock offset is unknown. Open its control port for UDP too.", s.lastErr)
		return nil
	}
	var ctx context.Context
	ctx, s.stop = context.WithCancel(context.Background())
	s.done, r.sampler = make(chan struct{}), s
	go s.sampleUntil(ctx)
	return nil
}

func (s *sampler) sampleUntil(ctx context.Context) {
	defer close(s.done)
	for count := 1; pause(ctx, s.interval) == nil; count++ {
		if !s.sample() && errors.Is(s.lastErr, ntpsync.ErrDenied) || count%exchangesPerInterval == 0 {
			s.interval *= 2
		}
	}
}

// sampleBurst returns how many exchanges succeeded.
func (s *sampler) sampleBurst() (good int) {
	for failures := 0; good < s.burst && failures < burstFailures && !errors.Is(s.lastErr, ntpsync.ErrDenied); {
		if failures++; s.sample() {
			good, failures = good+1, 0
			time.Sleep(burstGap)
		}
	}
	return good
}

func (s *sampler) sample() bool {
	before := clock.Now()
	exchange, err := s.client.Exchange(exchangeTimeout)
	if s.lastErr = err; err != nil {
		return false
	}
	wall := clock.Wall()
	exchange.Sent = wall.Steady(exchange.Sent, before)
	exchange.Received = wall.Steady(exchange.Received, exchange.Sent)
	if s.writeErr == nil {
		s.writeErr = rundir.WriteExchange(s.out, record.Exchange(exchange))
	}
	return true
}

// close makes the last burst.
func (s *sampler) close() error {
	s.stop()
	<-s.done
	s.sampleBurst()
	return s.writeErr
}
