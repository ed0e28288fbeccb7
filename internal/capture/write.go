package capture

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// tally is what the last pass finds besides the counts.
type tally struct {
	// first and last are the entry times of the traffic.
	first, last           int64
	bytes, ambiguousBytes uint64
	// mergedBytes are in packets above the declared MTU, which offloading has made of several.
	mergedBytes uint64
	// oversized packets are lost ones that offloading may have cut up.
	unclassed, lost, oversized uint64
	probed                     bool
	marks                      [configs.MaxClasses][64]uint64
}

func (t *tally) commonestMark(class int) uint8 {
	return uint8(slices.Index(t.marks[class][:], slices.Max(t.marks[class][:])))
}

// recordFile is one of a run's two record files.
type recordFile struct {
	*record.Writer
	file   *os.File
	buffer *bufio.Writer
}

func createRecords(dir *rundir.Dir, name string) (*recordFile, error) {
	file, err := dir.CreateFile(name)
	if err != nil {
		return nil, err
	}
	buffer := bufio.NewWriter(file)
	return &recordFile{record.NewWriter(buffer, dir.Manifest.ID), file, buffer}, nil
}

func (f *recordFile) finish() error { return errors.Join(f.Flush(), f.buffer.Flush(), f.file.Close()) }

func (im *importer) write(ctx context.Context) (err error) {
	// The scenario depends on the last pass, so its file is filled in afterwards.
	dir, err := rundir.Create(im.Out, rundir.Manifest{ID: record.NewRunID(), Command: im.Command, Status: rundir.Running}, nil)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			for _, name := range []string{rundir.SentFile, rundir.ReceivedFile, rundir.ScenarioFile, rundir.ManifestFile, ""} {
				_ = os.Remove(dir.File(name)) // the first error is the one to report
			}
		}
	}()
	sent, err := createRecords(dir, rundir.SentFile)
	if err != nil {
		return err
	}
	defer sent.file.Close()
	received, err := createRecords(dir, rundir.ReceivedFile)
	if err != nil {
		return err
	}
	defer received.file.Close()

	t, seq := &tally{first: math.MaxInt64, last: math.MinInt64}, uint64(0)
	matched, err := im.match(ctx, func(p *passage) error {
		if !im.admit(p, t) {
			return nil
		}
		seq++
		return writePassage(sent, received, seq-1, p)
	})
	if err != nil {
		return err
	}
	if im.counts.Matched == 0 {
		return errors.New("no packet that is in both captures is in a class")
	}
	scenario, err := im.scenario(t)
	if err != nil {
		return err
	}
	im.counts.EgressOnly = matched.egressOnly
	im.describe(&dir.Manifest, t, matched.egressOnlyBytes)
	// Marks that were never the class's own must not pass for the router's remarking.
	host := record.Host{Name: im.Egress, NoDSCP: im.counts.Remarked == 0 && !t.markedAsDeclared(scenario)}
	return errors.Join(received.Note(record.Note{Host: &host, Status: &record.SinkStatus{Final: true}}), sent.finish(), received.finish(),
		os.WriteFile(dir.File(rundir.ScenarioFile), scenario.YAML(), 0o644), dir.SaveManifest())
}

func (t *tally) markedAsDeclared(s *configs.Scenario) bool {
	for i, class := range s.Classes {
		for mark, packets := range t.marks[i] {
			if packets > 0 && mark != int(class.DSCP) {
				return false
			}
		}
	}
	return true
}

// admit counts a packet, and reports whether it goes into the records.
func (im *importer) admit(p *passage, t *tally) bool {
	switch route := im.paths.pairs[p.pair].route; {
	case p.role == ignored:
		return false
	case route == reverse:
		im.counts.Reverse++
	case route == elsewhere:
		im.counts.OffPath++
	case !im.paths.spans(p.in):
		im.counts.Outside++
	case p.ambiguous:
		im.counts.Ambiguous++
		t.ambiguousBytes += uint64(p.size)
	}
	if !im.paths.counts(p) {
		return false
	}
	if p.class < 0 {
		if t.unclassed++; im.Scenario == nil {
			return false
		}
		p.class = int8(len(im.Classes) - 1)
	}
	if p.role == idleProbe {
		t.probed = true
		return true
	}
	t.first, t.last, t.bytes = min(t.first, p.in), max(t.last, p.in), t.bytes+uint64(p.size)
	t.marks[p.class][p.inDSCP]++
	if im.Scenario != nil && int(p.size) > im.Scenario.Router.MTU {
		t.mergedBytes += uint64(p.size)
	}
	if p.copies > 0 {
		if im.counts.Matched++; p.outDSCP != p.inDSCP {
			im.counts.Remarked++
		}
	} else if t.lost++; p.size > ethernetMTU {
		t.oversized++
	}
	return true
}

func writePassage(sent, received *recordFile, seq uint64, p *passage) error {
	err := sent.Departure(&record.Departure{
		Seq: seq, Planned: p.in, Sent: p.in, Size: uint16(min(p.size, math.MaxUint16)), Class: uint8(p.class), Probe: p.role == idleProbe,
	})
	for range p.copies {
		err = cmp.Or(err, received.Arrival(&record.Arrival{Seq: seq, Time: p.out, DSCP: p.outDSCP, Reordered: p.overtaken}))
	}
	return err
}
