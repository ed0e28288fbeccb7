package queue

import (
	"errors"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/configs"
)

// epoch is a Unix time in nanoseconds, at which a float64 resolves only 256 ns.
const epoch = 1_797_000_000_123_456_789

// byteANanosecond is the link rate at which a packet's size is its link time.
const byteANanosecond = 8e9

func scenario(router configs.Router, classes ...configs.Class) *configs.Scenario {
	if router.Rate == 0 {
		router.Rate = byteANanosecond
	}
	if router.Scheduler == "" {
		router.Scheduler = configs.Priority
	}
	return &configs.Scenario{Router: router, Classes: classes}
}

type fataler interface{ Fatal(args ...any) }

// play offers the packets and returns their events in the same order.
func play(t fataler, s *configs.Scenario, options Options, packets []Packet) []Event {
	events := make([]Event, len(packets))
	reported := make([]bool, len(packets))
	options.Report = func(e Event) {
		if reported[e.Tag] {
			t.Fatal("reported twice:", e)
		}
		events[e.Tag], reported[e.Tag] = e, true
	}
	q, err := New(s, options)
	if err != nil {
		t.Fatal(err)
	}
	for i, p := range packets {
		p.Tag = uint64(i)
		if err := q.Arrive(p); err != nil {
			t.Fatal(err)
		}
	}
	if err := q.Drain(); err != nil || slices.Contains(reported, false) {
		t.Fatal("not every packet was reported:", err)
	}
	return events
}

func TestWorkedExamples(t *testing.T) {
	type step struct {
		time  int64
		class uint8
		size  uint16
		fate  Fate
		at    int64
	}
	two := []configs.Class{{}, {}}
	for name, c := range map[string]struct {
		router     configs.Router
		classes    []configs.Class
		coverFirst bool
		steps      []step
	}{
		"priority does not preempt": {classes: two, steps: []step{
			{0, 1, 100, Sent, 0}, {1, 1, 100, Sent, 150}, {2, 0, 50, Sent, 100}}},
		"overhead is charged": {router: configs.Router{Overhead: 14}, classes: two, steps: []step{
			{0, 0, 100, Sent, 0}, {1, 0, 100, Sent, 114}}},
		"an instant's packets all arrive before the pick": {classes: two, steps: []step{
			{0, 1, 100, Sent, 100}, {0, 0, 100, Sent, 0}, {50, 1, 100, Sent, 300}, {200, 0, 100, Sent, 200}}},
		"the limit counts only waiting packets": {classes: []configs.Class{{QueueLimit: 1}}, steps: []step{
			{0, 0, 100, Sent, 0}, {0, 0, 100, Sent, 100}, {0, 0, 100, TailDropped, 0},
			{99, 0, 100, TailDropped, 99}, {100, 0, 100, Sent, 200}}},
		"a FIFO has the sum of the limits": {
			router: configs.Router{Scheduler: configs.FIFO}, classes: []configs.Class{{QueueLimit: 1}, {QueueLimit: 2}}, steps: []step{
				{0, 1, 100, Sent, 0}, {1, 1, 100, Sent, 100}, {2, 0, 100, Sent, 200}, {3, 0, 100, Sent, 300}, {4, 1, 100, TailDropped, 4}}},
		"push-out takes the newest urgent packet, never the one on the link": {
			router: configs.Router{Buffer: 2, Pushout: 1}, classes: two, steps: []step{
				{0, 0, 100, Sent, 0}, {1, 0, 100, PushedOut, 5}, {2, 0, 100, PushedOut, 4}, {3, 0, 100, TailDropped, 3},
				{4, 1, 100, Sent, 100}, {5, 1, 100, Sent, 200}, {6, 1, 100, TailDropped, 6}}},
		"a ring keeps priority packets waiting": {router: configs.Router{TxRing: 2}, classes: two, steps: []step{
			{0, 1, 100, Sent, 0}, {1, 1, 100, Sent, 100}, {2, 1, 100, Sent, 200}, {3, 1, 100, Sent, 400}, {4, 0, 100, Sent, 300}}},
		"HTB starts on tokens that are not negative": {router: configs.Router{Burst: 150}, classes: two, steps: []step{
			{0, 0, 100, Sent, 0}, {0, 0, 100, Sent, 0}, {0, 0, 100, Sent, 50},
			{1000, 0, 200, Sent, 1000}, {1000, 0, 100, Sent, 1050}}},
		"tbf waits for tokens that cover the packet": {router: configs.Router{Burst: 150}, classes: two, coverFirst: true, steps: []step{
			{0, 1, 100, Sent, 0}, {0, 1, 100, Sent, 70}, {10, 0, 20, Sent, 10}}},
		"a policer drops what its bucket cannot pay": {
			classes: []configs.Class{{Police: byteANanosecond / 10, PoliceBurst: 150}}, steps: []step{
				{0, 0, 100, Sent, 0}, {499, 0, 100, Policed, 499}, {500, 0, 100, Sent, 500}}},
		"round robin gives each class its quantum in turn": {
			router: configs.Router{Scheduler: configs.WRR}, classes: []configs.Class{{Weight: 2}, {Weight: 1}}, steps: []step{
				{0, 0, 1500, Sent, 0}, {0, 0, 1500, Sent, 1500}, {0, 0, 1500, Sent, 4500}, {0, 1, 1500, Sent, 3000}, {0, 1, 1500, Sent, 6000}}},
		"LLQ serves the class without a weight first": {
			router: configs.Router{Scheduler: configs.LLQ}, classes: []configs.Class{{}, {Weight: 1}, {Weight: 1}}, steps: []step{
				{0, 1, 1500, Sent, 0}, {0, 1, 1500, Sent, 3100}, {0, 2, 1500, Sent, 1600}, {9, 0, 100, Sent, 1500}}},
	} {
		for _, origin := range []int64{0, -5000, epoch} {
			var packets []Packet
			for _, s := range c.steps {
				packets = append(packets, Packet{Time: origin + s.time, Class: s.class, Size: s.size})
			}
			for i, e := range play(t, scenario(c.router, c.classes...), Options{CoverFirst: c.coverFirst}, packets) {
				if want := c.steps[i]; e.Fate != want.fate || e.At-origin != want.at {
					t.Errorf("%s: packet %d has fate %d at %d, want %d at %d", name, i, e.Fate, e.At-origin, want.fate, want.at)
				}
			}
		}
	}
}

func TestHoldAndLateArrivals(t *testing.T) {
	var waits []int64
	q, err := New(scenario(configs.Router{}, configs.Class{}, configs.Class{}), Options{Report: func(e Event) { waits = append(waits, e.Wait()) }})
	if err != nil {
		t.Fatal(err)
	}
	q.Advance(1000)
	q.Hold(2000)
	err = errors.Join(q.Arrive(Packet{Time: 900, Class: 1, Size: 100}), q.Arrive(Packet{Time: 1700, Size: 100}), q.Drain())
	if want := []int64{300, 1200}; err != nil || !slices.Equal(waits, want) {
		t.Errorf("waits %v, want %v; error %v", waits, want, err)
	}
}

func TestWeightsShareBytesNotPackets(t *testing.T) {
	s := scenario(configs.Router{Scheduler: configs.WRR}, configs.Class{Weight: 5}, configs.Class{Weight: 3}, configs.Class{Weight: 2})
	const horizon = 10_000_000
	var packets []Packet
	for class, size := range []uint16{9000, 200, 1100} {
		packets = append(packets, slices.Repeat([]Packet{{Class: uint8(class), Size: size}}, horizon/int(size))...)
	}
	var shares [3]float64
	for _, e := range play(t, s, Options{}, packets) {
		if e.At < horizon {
			shares[e.Class] += e.LinkTime / horizon
		}
	}
	for class, want := range []float64{0.5, 0.3, 0.2} {
		if math.Abs(shares[class]-want) > 0.002 {
			t.Errorf("class %d has %.4f of the link, want %g", class, shares[class], want)
		}
	}
}

func TestDrawsBySequenceSurviveMissingPackets(t *testing.T) {
	s := scenario(configs.Router{Service: configs.ServiceExponential}, configs.Class{})
	var packets []Packet
	for i := range 20 {
		packets = append(packets, Packet{Time: int64(i), Sequence: uint32(i), Size: 100})
	}
	options := Options{Seed: 7, DrawBySequence: true}
	all := play(t, s, options, packets)
	for i, e := range play(t, s, options, packets[10:]) {
		if e.LinkTime != all[10+i].LinkTime || e.LinkTime == all[i].LinkTime {
			t.Errorf("packet %d takes %g ns, but %g ns with all packets", 10+i, e.LinkTime, all[10+i].LinkTime)
		}
	}
}

func TestOverloadIsAnErrorThatNamesTheClass(t *testing.T) {
	for want, c := range map[string]struct {
		rate    float64
		packets int
	}{`class "bulk"`: {byteANanosecond, 1100}, "decades": {1e-4, 100}} {
		s := scenario(configs.Router{Rate: c.rate}, configs.Class{Name: "voice"}, configs.Class{Name: "bulk"})
		q, err := New(s, Options{Report: func(Event) {}, MaxBacklog: 1000})
		for i := 0; err == nil && i < c.packets; i++ {
			err = q.Arrive(Packet{Time: int64(i), Class: 1, Size: 9000})
		}
		if err == nil {
			err = q.Drain()
		}
		if !errors.Is(err, ErrOverloaded) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an overload that mentions %s", err, want)
		}
	}
}

func TestBadRoutersAreRefused(t *testing.T) {
	for want, s := range map[string]*configs.Scenario{
		"link rate":   scenario(configs.Router{Rate: math.NaN()}, configs.Class{}),
		"scheduler":   scenario(configs.Router{Scheduler: "lottery"}, configs.Class{}),
		"weight":      scenario(configs.Router{Scheduler: configs.WRR}, configs.Class{}),
		"probability": scenario(configs.Router{Service: configs.ServiceGeometric}, configs.Class{}),
		"classes":     scenario(configs.Router{}),
	} {
		if _, err := New(s, Options{Report: func(Event) {}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about the %s", err, want)
		}
	}
}
