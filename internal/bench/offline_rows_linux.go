package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// analysisRow has qoslab and D-ITG each analyze their own records of a flood.
func (b *bench) analysisRow() error {
	lines := [][]string{{"Tool", "Packets", "Analyzed per second", "Bytes a packet, both ends"}}
	for _, tool := range b.tools {
		var command, files []string
		switch tool.name {
		case "qoslab":
			command, files = []string{b.qoslab, "analyze", "run"}, []string{"run/" + rundir.SentFile, "run/" + rundir.ReceivedFile}
		case "D-ITG":
			command, files = []string{"ITGDec", "received.log"}, []string{"sent.log", "received.log"}
		default:
			continue
		}
		t := trial{bench: b, tool: tool, load: load{payload: floodLoad.payload, duration: 8 * time.Second}}
		t.setting = tool.settings(t.load)[0]
		if err := t.run(); err != nil {
			return err
		}
		var seconds []float64
		for range b.rounds {
			took, _, err := timed(t.dir, command...)
			if err != nil {
				return err
			}
			seconds = append(seconds, took.Seconds())
		}
		var bytes int64
		for _, name := range files {
			info, err := os.Stat(filepath.Join(t.dir, name))
			if err != nil {
				return err
			}
			bytes += info.Size()
		}
		sent := float64(len(t.arrivals) + 2*edgePackets + t.unseen)
		received := sent - float64(t.sinkDrops)
		lines = append(lines, []string{tool.name, count(received), count(received / quantile(seconds, 0.5)), present.Number(float64(bytes) / sent)})
	}
	table("Analysis and records", lines...)
	return nil
}

// timed runs a command, and returns how long it took and the most memory that it held.
func timed(dir string, words ...string) (took time.Duration, peakBytes float64, err error) {
	// A child's peak begins at its parent's, so that is brought down and forgotten.
	debug.FreeOSMemory()
	if err := os.WriteFile("/proc/self/clear_refs", []byte("5"), 0); err != nil {
		return 0, 0, err
	}
	command := exec.Command(words[0], words[1:]...)
	command.Dir = dir
	start := time.Now()
	if output, err := command.CombinedOutput(); err != nil {
		return 0, 0, fmt.Errorf("%s: %w\n%s", words[0], err, output)
	}
	usage, _ := command.ProcessState.SysUsage().(*syscall.Rusage)
	return time.Since(start), 1024 * float64(usage.Maxrss), nil
}

// fastSelfSimilar is the default preset with as many times its sessions and its link rate.
func fastSelfSimilar(times int, duration time.Duration) (*configs.Scenario, error) {
	scenario, err := configs.Load(configs.DefaultPreset)
	if err != nil {
		return nil, err
	}
	scenario.Duration, scenario.Router.Rate = duration, scenario.Router.Rate*float64(times)
	for i := range scenario.Classes {
		scenario.Classes[i].Traffic.SessionRate *= float64(times)
	}
	return scenario, scenario.Validate()
}

func eachBatch(scenario *configs.Scenario, visit func([]gen.Packet)) error {
	source, err := gen.NewSource(scenario)
	if err != nil {
		return err
	}
	for batch := make([]gen.Packet, 4096); ; {
		count, err := source.Read(batch)
		if visit(batch[:count]); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}

// memoryRow analyzes made-up records, as sending 100 million packets would take minutes.
func (b *bench) memoryRow() error {
	lines := [][]string{{"Packets", "Analyzed per second", "Peak memory", "With `report`"}}
	for _, duration := range []time.Duration{60 * time.Second, 600 * time.Second} {
		scenario, err := fastSelfSimilar(100, duration)
		if err != nil {
			return err
		}
		path := filepath.Join(b.scratch, "large")
		packets, err := writeRun(path, scenario)
		if err != nil {
			return err
		}
		took, peak, err := timed(b.scratch, b.qoslab, "analyze", path)
		_, reportPeak, reportErr := timed(b.scratch, b.qoslab, "report", path)
		if err = errors.Join(err, reportErr, os.RemoveAll(path)); err != nil {
			return err
		}
		lines = append(lines, []string{present.Count(packets), count(float64(packets) / took.Seconds()), present.Bytes(peak), present.Bytes(reportPeak)})
	}
	table("Analysis of a long self-similar run", lines...)
	return nil
}

func writeRun(path string, scenario *configs.Scenario) (packets uint64, err error) {
	start := time.Now().UnixNano()
	dir, err := rundir.Create(path, rundir.Manifest{
		ID: record.NewRunID(), Status: rundir.Complete, TrafficStart: start, TrafficEnd: start + int64(scenario.Duration),
		Router: rundir.Router{Backend: rundir.BackendExternal}, Clock: rundir.Clock{Mode: rundir.ClockTrusted, TrustedBound: time.Microsecond},
	}, scenario.YAML())
	if err != nil {
		return 0, err
	}
	sentFile, sentErr := dir.CreateFile(rundir.SentFile)
	receivedFile, receivedErr := dir.CreateFile(rundir.ReceivedFile)
	if err := errors.Join(sentErr, receivedErr); err != nil {
		return 0, err
	}
	sent, received := record.NewWriter(sentFile, dir.Manifest.ID), record.NewWriter(receivedFile, dir.Manifest.ID)
	err = eachBatch(scenario, func(batch []gen.Packet) {
		for _, p := range batch {
			at := start + int64(p.Time)
			// The writers keep their first error for the end.
			_ = sent.Departure(&record.Departure{Seq: packets, Planned: at, Sent: at + 2000, Session: p.Session, Size: p.Size, Class: p.Class})
			_ = received.Arrival(&record.Arrival{Seq: packets, Time: at + 5000 + int64(p.Size), DSCP: scenario.Classes[p.Class].DSCP})
			packets++
		}
	})
	final := record.Note{Status: &record.SinkStatus{Final: true}}
	return packets, errors.Join(err, sent.Flush(), received.Note(final), sentFile.Close(), receivedFile.Close())
}

func (b *bench) scheduleRow() error {
	lines := [][]string{{"Live sessions", "Packets per second on one core"}}
	for _, times := range []int{1, 100, 10000} {
		scenario, err := fastSelfSimilar(times, 30000*time.Second/time.Duration(times))
		if err != nil {
			return err
		}
		var rates []float64
		for range b.rounds {
			packets, start := 0, time.Now()
			if err := eachBatch(scenario, func(batch []gen.Packet) { packets += len(batch) }); err != nil {
				return err
			}
			rates = append(rates, float64(packets)/time.Since(start).Seconds())
		}
		sessions := 0.0
		for i, class := range scenario.Classes {
			sessions += scenario.PacketRate(i) / class.Traffic.PacketRate
		}
		lines = append(lines, []string{strconv.Itoa(int(sessions)), count(quantile(rates, 0.5))})
	}
	table("Drawing a self-similar schedule", lines...)
	return nil
}
