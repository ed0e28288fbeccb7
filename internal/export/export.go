// Package export writes a run's packets, or a scenario's schedule, in formats that other tools read.
package export

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/timeline"
)

// Format names a file format.
type Format string

// The formats.
const (
	CSV     Format = "csv"
	Parquet Format = "parquet"
	Pcapng  Format = "pcapng"
)

// ChooseFormat returns the named format, or else the one that path's extension names. Without either it is CSV.
func ChooseFormat(name, path string) (Format, error) {
	if name == "" {
		if name = strings.TrimPrefix(filepath.Ext(path), "."); name == "" || name == "txt" {
			return CSV, nil
		}
	}
	format := Format(strings.ToLower(name))
	if !slices.Contains([]Format{CSV, Parquet, Pcapng}, format) {
		return "", fmt.Errorf("qoslab exports csv, parquet or pcapng, not %q: choose one with --format", name)
	}
	return format, nil
}

// Summary says what was written.
type Summary struct {
	File     string   `json:"file"`
	Format   Format   `json:"format"`
	Packets  int64    `json:"packets"`
	Warnings []string `json:"warnings"`
}

// Job writes one export.
type Job func(context.Context, io.Writer) (Summary, error)

// ToFile runs the job into a file that does not exist yet, and leaves none behind if it fails.
func (job Job) ToFile(ctx context.Context, path string) (Summary, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, os.ErrExist) {
		return Summary{}, fmt.Errorf("%s already exists, and is never overwritten: choose another --out", path)
	} else if err != nil {
		return Summary{}, err
	}
	summary, err := job(ctx, file)
	if err = errors.Join(err, file.Close()); err != nil {
		return Summary{}, errors.Join(err, os.Remove(path))
	}
	summary.File = path
	return summary, nil
}

// sink takes packets in batches and completes a file.
type sink[Packet any] interface {
	write([]Packet) error
	finish() error
}

// Run exports each packet that a run's senders meant to send. With atSink a
// capture shows the delivered ones as they arrived, in place of all as they left.
func Run(paths []string, format Format, atSink bool) Job {
	return func(ctx context.Context, out io.Writer) (Summary, error) {
		summary := Summary{Format: format, Warnings: []string{}}
		t, err := timeline.OpenContext(ctx, paths...)
		if err != nil {
			return summary, err
		}
		summary.Warnings = append(summary.Warnings, t.Partial...)
		for i, class := range t.Scenario.Classes {
			if drops := t.SinkDrops(i).Count; drops > 0 {
				summary.Warnings = append(summary.Warnings, fmt.Sprintf(
					"%s of the lost packets of %s were dropped by the sink's host, which cannot say which", present.Count(drops), class.Name))
			}
		}
		file := newTable(out, format, runRows(t))
		if format == Pcapng {
			if file, err = newRunCapture(out, t, atSink); err != nil {
				return summary, err
			}
		}
		err = t.Each(func(packets []timeline.Packet) error {
			for i := range packets {
				if !atSink || packets[i].Fate == timeline.Delivered {
					summary.Packets++
				}
			}
			return errors.Join(file.write(packets), ctx.Err())
		})
		if err != nil {
			return summary, err
		}
		return summary, file.finish()
	}
}

// Schedule exports the packets that a scenario would send.
func Schedule(s *configs.Scenario, format Format) Job {
	return func(ctx context.Context, out io.Writer) (Summary, error) {
		summary := Summary{Format: format, Warnings: []string{}}
		source, err := gen.NewSource(s)
		if err != nil {
			return summary, err
		}
		if closer, ok := source.(io.Closer); ok {
			defer closer.Close()
		}
		if warner, ok := source.(interface{ Warnings() []string }); ok {
			summary.Warnings = append(summary.Warnings, warner.Warnings()...)
		}
		file := newTable(out, format, scheduleRows(s))
		if format == Pcapng {
			if file, err = newScheduleCapture(out, s); err != nil {
				return summary, err
			}
		}
		for batch := make([]gen.Packet, 2048); ; {
			n, err := source.Read(batch)
			if errors.Is(err, io.EOF) {
				return summary, file.finish()
			}
			summary.Packets += int64(n)
			if err := errors.Join(err, file.write(batch[:n]), ctx.Err()); err != nil {
				return summary, err
			}
		}
	}
}
