package main

import (
	"fmt"
	"log"
	"slices"

	"github.com/qoslab/qoslab/internal/present"
)

// contest is one row: every tool at every setting, in turn and repeatedly.
type contest struct {
	title    string
	load     load
	bothEnds bool
	// enters leaves tools out. Nil lets all in.
	enters func(tool) bool
	// columns describe what measure returns. The first decides which setting is a tool's best.
	columns     []column
	largestWins bool
	measure     func(*trial) ([]float64, error)
}

type column struct {
	name   string
	format func(float64) string
}

// entry is one tool at one setting, with a list of figures for each column.
type entry struct {
	trial
	figures [][]float64
}

func (e *entry) median(column int) float64 { return quantile(e.figures[column], 0.5) }

func (b *bench) hold(c contest) error {
	var entries []*entry
	for _, tool := range b.tools {
		if c.enters != nil && !c.enters(tool) {
			continue
		}
		for _, setting := range tool.settings(c.load) {
			for _, pinned := range []bool{false, true} {
				t := trial{bench: b, tool: tool, setting: setting, load: c.load, pinned: pinned, bothEnds: c.bothEnds}
				entries = append(entries, &entry{t, make([][]float64, len(c.columns))})
			}
		}
	}
	for round := 1; round <= b.rounds; round++ {
		for _, e := range entries {
			if err := e.runOnce(c); err != nil {
				return err
			}
			log.Printf("round %d: %s, %s: %s", round, e.tool.name, e.label(), c.columns[0].format(e.figures[0][round-1]))
		}
	}
	c.print(entries)
	return nil
}

func (e *entry) runOnce(c contest) error {
	t := e.trial
	if err := t.run(); err != nil {
		return err
	}
	figures, err := c.measure(&t)
	if err != nil {
		return fmt.Errorf("%s: %w", t.tool.name, err)
	}
	for i, figure := range figures {
		e.figures[i] = append(e.figures[i], figure)
	}
	return nil
}

func (e *entry) label() string {
	if e.pinned {
		return e.setting.label + ", pinned"
	}
	return e.setting.label
}

func (c contest) print(entries []*entry) {
	var best []*entry
	for _, e := range entries {
		if last := len(best) - 1; last < 0 || best[last].tool.name != e.tool.name {
			best = append(best, e)
		} else if (e.median(0) > best[last].median(0)) == c.largestWins {
			best[last] = e
		}
	}
	lines := [][]string{{"Tool", "Best setting", c.columns[0].name, "Its range", "Against " + best[0].tool.name}}
	for _, column := range c.columns[1:] {
		lines[0] = append(lines[0], column.name)
	}
	for _, e := range best {
		format := c.columns[0].format
		line := []string{
			e.tool.name, e.label(), format(e.median(0)),
			format(slices.Min(e.figures[0])) + " to " + format(slices.Max(e.figures[0])), present.Number(e.median(0) / best[0].median(0)),
		}
		for i, column := range c.columns[1:] {
			line = append(line, column.format(e.median(i+1)))
		}
		lines = append(lines, line)
	}
	table(c.title, lines...)
}
