package sim_test

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"reflect"
	"runtime"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/testenv"
	"github.com/qoslab/qoslab/solver/sim"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func TestResultDoesNotDependOnTheCores(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	s := scenario(time.Second, exponential, configs.Class{QueueLimit: 3}, configs.Class{QueueLimit: 3})
	var results []*sim.Result
	for _, cores := range []int{1, 7} {
		runtime.GOMAXPROCS(cores)
		result, err := sim.Ranges(t.Context(), s, poisson(flow{0.4, 1000}, flow{0.4, 1000}))
		if err != nil {
			t.Fatal(err)
		}
		results = append(results, result)
	}
	if !reflect.DeepEqual(results[0], results[1]) || results[0].Classes[1].RunLoss == nil {
		t.Errorf("one core gives %+v, seven give %+v", results[0], results[1])
	}
}

func TestFiguresAreConsistent(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		router := configs.Router{Buffer: rapid.IntRange(0, 5).Draw(t, "buffer"), Pushout: rapid.Float64Range(0, 1).Draw(t, "pushout")}
		var classes []configs.Class
		var flows []flow
		for range rapid.IntRange(1, configs.MaxClasses).Draw(t, "classes") {
			classes = append(classes, configs.Class{
				QueueLimit: rapid.IntRange(0, 5).Draw(t, "limit"), Police: rapid.SampledFrom([]float64{0, 1e6}).Draw(t, "police"), PoliceBurst: 900})
			flows = append(flows, flow{rapid.Float64Range(0.001, 1).Draw(t, "rate"), rapid.Uint16Range(44, 1500).Draw(t, "size")})
		}
		options := sim.Options{Replications: rapid.IntRange(1, 22).Draw(t, "replications")}
		result, err := sim.Run(t.Context(), scenario(50*time.Millisecond, router, classes...), poisson(flows...), options)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := json.Marshal(result); err != nil {
			t.Fatal(err)
		}
		var offered int64
		for _, class := range result.Classes {
			offered += class.Offered
			if r := class.LossInterval; r != nil && !(0 <= r.Low && r.Low <= *class.Loss && *class.Loss <= r.High && r.High <= 1) {
				t.Fatalf("loss %g in %+v", *class.Loss, r)
			}
			if (class.Wait == nil) != (class.Delivered == 0) || class.Wait != nil && !(0 <= *class.Wait && *class.Wait <= *class.MaxWait*(1+1e-12)) {
				t.Fatalf("%+v", class)
			}
		}
		if offered != result.Packets {
			t.Fatalf("%d of %d packets have a fate", offered, result.Packets)
		}
	})
}

func TestShortRunsNearSaturationDrift(t *testing.T) {
	result := run(t, scenario(200*time.Millisecond, configs.Router{}, configs.Class{}), poisson(flow{0.98, 1000}), sim.Options{Replications: 200})
	if !result.Classes[0].Drifting {
		t.Error("a queue that is still filling is not said to drift")
	}
}

func TestRareHeavyRunsAreFlagged(t *testing.T) {
	newSource := func(seed uint64) (sim.Source, error) {
		if seed == 1 {
			return poisson(flow{1.5, 1000})(seed)
		}
		return poisson(flow{0.3, 1000})(seed)
	}
	class := run(t, scenario(time.Second, configs.Router{}, configs.Class{QueueLimit: 20}), newSource, sim.Options{Replications: 50}).Classes[0]
	if !class.WaitSkewed || !class.LossSkewed {
		t.Errorf("one run in 50 holds nearly all waiting and loss, yet: %+v", class)
	}
}

func TestInterruptionKeepsTheFinishedRuns(t *testing.T) {
	s := scenario(time.Second, configs.Router{}, configs.Class{})
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	got, err := sim.Run(ctx, s, poisson(flow{0.5, 1000}), sim.Options{Replications: sim.MaxReplications, Progress: func(float64) { cancel() }})
	if err != nil || !got.Interrupted {
		t.Fatalf("got %+v, %v", got, err)
	}
	if want := run(t, s, poisson(flow{0.5, 1000}), sim.Options{Replications: got.Replications}); !reflect.DeepEqual(got.Classes, want.Classes) {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

// listSource yields its packets and then its error.
type listSource struct {
	packets []sim.Packet
	err     error
	closed  bool
}

func (s *listSource) Read(packets []sim.Packet) (int, error) {
	if len(s.packets) == 0 {
		return 0, s.err
	}
	n := copy(packets, s.packets)
	s.packets = s.packets[n:]
	return n, nil
}

func (s *listSource) Close() error {
	s.closed = true
	return nil
}

func TestFaultySourcesGiveNoResult(t *testing.T) {
	for name, source := range map[string]*listSource{
		"back in time":  {packets: []sim.Packet{{Time: 2}, {Time: 1}}, err: io.EOF},
		"unknown class": {packets: []sim.Packet{{Class: 1}}, err: io.EOF},
		"read error":    {packets: []sim.Packet{{}}, err: io.ErrUnexpectedEOF},
	} {
		newSource := func(uint64) (sim.Source, error) { return source, nil }
		_, err := sim.Run(t.Context(), scenario(time.Second, configs.Router{}, configs.Class{}), newSource, sim.Options{Replications: 1})
		if err == nil || !source.closed {
			t.Errorf("%s: error %v, closed %t", name, err, source.closed)
		}
	}
}

func TestRangesRefuseLongRuns(t *testing.T) {
	_, err := sim.Ranges(t.Context(), scenario(1000*time.Hour, configs.Router{}, configs.Class{}), poisson(flow{0.5, 1000}))
	if !errors.Is(err, sim.ErrTooLong) {
		t.Errorf("got %v", err)
	}
}

func TestMemoryIsFlat(t *testing.T) {
	allocated := func(duration time.Duration) float64 {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		run(t, scenario(duration, configs.Router{}, configs.Class{QueueLimit: 10}), poisson(flow{0.9, 1000}), sim.Options{Replications: 1})
		runtime.ReadMemStats(&after)
		return float64(after.TotalAlloc - before.TotalAlloc)
	}
	if short, long := allocated(100*time.Second), allocated(1000*time.Second); long > 2*short {
		t.Errorf("ten times the packets allocate %.0f bytes, against %.0f", long, short)
	}
}
