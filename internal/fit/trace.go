package fit

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/trace"
)

// slowestWebLink, in bit/s, keeps a quiet server's trains from stretching into the time scales of H.
const slowestWebLink = 1e6

// traceFit reads a trace three times: for its extent and classes, for its figures, and through the queue.
type traceFit struct {
	Options
	path   string
	result *Result
	router configs.Router

	packets, bytes int64
	// start and duration span the packets that pass the filter.
	start, duration time.Duration
	resolution      time.Duration
	classes         []*measured
}

func fitTrace(ctx context.Context, path string, options Options) (*Result, error) {
	f := &traceFit{Options: options, path: path, result: &Result{Version: 1, Path: path, Classes: []Class{}, Warnings: []string{}}}
	if err := f.survey(ctx); err != nil {
		return nil, err
	}
	if err := f.measure(ctx); err != nil {
		return nil, err
	}
	if f.result.Hurst == nil && f.result.Burstiness == nil && f.Model == "" || f.result.Rate == nil {
		f.result.warn("", "the trace is too short to estimate H or to fit a source")
		return f.result, nil
	}
	if err := f.fitScenario(); err != nil {
		return nil, err
	}
	return f.result, f.compare(ctx)
}

func (f *traceFit) size(packet *trace.Packet) int { return max(0, int(packet.Size)+f.SizeOffset) }

// pass visits the packets that are in a class, or all if there are no classes yet.
func (f *traceFit) pass(ctx context.Context, visit func(packet *trace.Packet, class int)) (*trace.Reader, error) {
	reader, err := trace.Open(f.path, f.Read)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	if missing := (f.By | f.Classes.Needs()) &^ reader.Fields(); missing != 0 {
		return nil, fmt.Errorf("%s: the classes need each packet's %s, which this file does not give", f.path, missing)
	}
	count := 0
	err = reader.Each(func(packet *trace.Packet) bool {
		if class := f.Classes.Of(packet); class >= 0 || f.Classes == nil {
			visit(packet, class)
		}
		count++
		return count%(1<<16) != 0 || ctx.Err() == nil
	})
	return reader, cmp.Or(err, ctx.Err())
}

func (f *traceFit) survey(ctx context.Context) error {
	var census trace.Census
	reader, err := f.pass(ctx, func(packet *trace.Packet, _ int) {
		if f.packets++; f.packets == 1 {
			f.start = time.Duration(packet.Time)
		}
		f.duration = time.Duration(packet.Time) - f.start
		f.bytes += int64(f.size(packet))
		if f.By != 0 {
			census.Add(packet)
		}
	})
	if err != nil {
		return err
	}
	if totals := reader.Totals(); f.packets+totals.Untimed == 0 {
		return reader.NoPackets()
	}
	if f.Classes == nil && f.By != 0 {
		f.Classes = census.Classes(f.By)
	}
	if f.Classes == nil {
		f.Classes = trace.Classes{{Name: "traffic"}}
	}
	offered := 8 * float64(f.bytes+f.packets*configs.DefaultOverhead) / max(f.duration.Seconds(), 1e-3)
	f.router = configs.Router{Rate: cmp.Or(f.Rate, roundRate(offered)), Overhead: configs.DefaultOverhead, Scheduler: configs.FIFO}
	if reader.Format() == trace.WebLog {
		f.resolution, f.Model = time.Second, cmp.Or(f.Model, configs.Trains)
		f.router.Rate = cmp.Or(f.Rate, max(f.router.Rate, slowestWebLink))
		f.Read.TrainGap = time.Duration(f.router.LinkTime(trace.TrainPacket) * 1e9)
	}
	return f.checkScales(f.duration)
}

func (f *traceFit) measure(ctx context.Context) error {
	scales := f.scalesFor(f.duration, f.packets, f.resolution)
	// Packets within two slots of each other count as one train.
	trainGap := time.Duration(2e9 * f.router.LinkTime(float64(f.bytes)/float64(max(f.packets, 1))))
	for range f.Classes {
		f.classes = append(f.classes, &measured{newProfile(scales), trainCounter{maxGap: trainGap}, f.resolution})
	}
	whole := f.classes[0].profile
	if len(f.classes) > 1 {
		whole = newProfile(scales)
	}
	reader, err := f.pass(ctx, func(packet *trace.Packet, class int) {
		at, m := time.Duration(packet.Time)-f.start, f.classes[class]
		if m.add(at, f.size(packet)); whole != m.profile {
			whole.add(at, f.size(packet))
		}
		if f.Model == configs.Trains {
			m.trains.add(at, packet.Session)
		}
	})
	if err != nil {
		return err
	}
	r := f.result
	f.duration = whole.last
	r.Format, r.Traffic, r.Warnings = string(reader.Format()), whole.describe(f.duration, scales), append(r.Warnings, reader.Warnings()...)
	if r.Hurst != nil {
		r.Warnings = append(r.Warnings, whole.byteCount.Doubts(scales)...)
	}
	f.addTotals(reader.Totals(), whole)
	for i, m := range f.classes {
		own := f.scalesFor(f.duration, m.packets, f.resolution)
		class := Class{Name: f.Classes[i].Name, Filter: f.Classes[i].Filter, Traffic: r.Traffic}
		if len(f.classes) > 1 {
			if class.Traffic = m.describe(f.duration, own); class.Hurst != nil {
				for _, doubt := range m.byteCount.Doubts(own) {
					r.warn(class.Name, doubt)
				}
			}
		}
		r.Classes = append(r.Classes, class)
	}
	return nil
}

func (f *traceFit) addTotals(totals trace.Totals, whole *profile) {
	r := f.result
	if r.Untimed = totals.Untimed; r.Untimed > 0 {
		r.Packets += r.Untimed
		r.MeanSize = new(float64(whole.bytes+totals.UntimedBytes+r.Untimed*int64(f.SizeOffset)) / float64(r.Packets))
	}
	if totals.Responses > 0 {
		r.Log = &Log{totals.Requests, totals.Responses, float64(totals.ResponseBytes) / float64(totals.Responses)}
	}
	if left := totals.Packets - whole.packets; left > 0 && f.Read.Filter == "" {
		r.warn("", present.Count(left)+" of the packets are in no class and are left out")
	}
}
