package configs

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/qoslab/qoslab/internal/units"
)

// list is a YAML sequence of one to limit items.
type list[Item any] struct {
	target *[]Item
	limit  int
	item   func(*Item) value
}

func (l list[Item]) checkLength(length int) error {
	if length < 1 || length > l.limit {
		return fmt.Errorf("must have 1 to %d entries, not %d", l.limit, length)
	}
	return nil
}

func (l list[Item]) read(n *node) error {
	if n.shape != listShape {
		return errors.New("needs a list: [a, b], or a dash before each entry")
	}
	if err := l.checkLength(len(n.children)); err != nil {
		return err
	}
	*l.target = make([]Item, len(n.children))
	for i, child := range n.children {
		if err := l.item(&(*l.target)[i]).read(child); err != nil {
			return under(strconv.Itoa(i), err)
		}
	}
	return nil
}

func (l list[Item]) write() *node {
	if len(*l.target) == 0 {
		return nil
	}
	written := &node{shape: listShape}
	for i := range *l.target {
		if child := l.item(&(*l.target)[i]).write(); child != nil {
			written.children = append(written.children, child)
		}
	}
	return written
}

func (l list[Item]) check() error {
	for i := range *l.target {
		if err := l.item(&(*l.target)[i]).check(); err != nil {
			return under(strconv.Itoa(i), err)
		}
	}
	return l.checkLength(len(*l.target))
}

func (l list[Item]) schema() *schema {
	return &schema{Type: []string{"array"}, Items: l.item(new(Item)).schema(), MinItems: 1, MaxItems: l.limit}
}

func (s *Scenario) classList() value {
	return list[Class]{&s.Classes, MaxClasses, func(c *Class) value { return c.keys(&s.Router) }}
}

func odds(target *float64) value { return number(target, units.ParseShare, 0, 1e15).keepZero() }

func oddsList(target *[]float64) value { return list[float64]{target, maxPerSlot, odds} }

func (s *Scenario) jointTable() value {
	count := func(target *int) value { return whole(target, units.ParseNumber, 0, maxPerSlot).keepZero() }
	return list[Outcome]{&s.Joint, maxJointRows, func(o *Outcome) value {
		return section{
			{name: "counts", presence: required, value: list[int]{&o.Counts, MaxClasses, count}, help: "a count for each class, in their order"},
			{name: "weight", presence: required, value: odds(&o.Weight), help: "the row's relative odds"},
		}
	}}
}

// distribution is a section for which a bare number stands for {dist: fixed, mean: number}.
type distribution struct {
	section
	dist  *Distribution
	mean  value
	reset func()
}

func (d distribution) read(n *node) error {
	d.reset()
	if n.shape != scalarShape {
		return d.section.read(n)
	}
	*d.dist = Fixed
	return d.mean.read(n)
}

func (d distribution) write() *node {
	if *d.dist == Fixed {
		return d.mean.write()
	}
	return d.section.write()
}

func (d distribution) schema() *schema {
	return &schema{AnyOf: []*schema{d.mean.schema(), d.section.schema()}}
}

// weightedValues is a mapping from values to their odds, or a list of equally likely values.
type weightedValues struct {
	target *[]Weighted
	parse  func(string) (float64, error)
}

func (w weightedValues) read(n *node) error {
	if n.shape == scalarShape {
		return errors.New("needs values with their odds, such as {64: 7, 1500: 1}")
	}
	*w.target = make([]Weighted, len(n.children))
	for i, child := range n.children {
		entry := &(*w.target)[i]
		entry.Weight = 1
		var err error
		if n.shape == mappingShape {
			err = odds(&entry.Weight).read(child)
			child = &node{text: child.key, line: child.line}
		}
		if err == nil {
			err = whole(&entry.Value, w.parse, 1, maxLength).read(child)
		}
		if err != nil {
			return faultAt(child.line, "%v", err)
		}
	}
	*w.target = mergeRepeats(*w.target)
	return w.check()
}

// mergeRepeats adds up the odds of equal values, and keeps the order of first mention.
func mergeRepeats(values []Weighted) []Weighted {
	var merged []Weighted
	place := map[int]int{}
	for _, v := range values {
		if i, seen := place[v.Value]; seen {
			merged[i].Weight += v.Weight
			continue
		}
		place[v.Value] = len(merged)
		merged = append(merged, v)
	}
	return merged
}

func (w weightedValues) write() *node {
	written := &node{shape: mappingShape}
	for _, v := range mergeRepeats(*w.target) {
		written.children = append(written.children, &node{key: strconv.Itoa(v.Value), text: formatNumber(v.Weight)})
	}
	return written
}

func (w weightedValues) check() error {
	total := 0.0
	for _, v := range *w.target {
		if err := odds(&v.Weight).check(); err != nil {
			return fmt.Errorf("the odds of %d %w", v.Value, err)
		}
		if err := checkRange(float64(v.Value), 1, maxLength, formatNumber); err != nil {
			return err
		}
		total += v.Weight
	}
	if total == 0 || len(*w.target) > maxTableRows {
		return fmt.Errorf("must have 1 to %d values, with odds that are not all zero", maxTableRows)
	}
	return nil
}

func (w weightedValues) schema() *schema {
	return &schema{
		Type: []string{"object", "array"}, Items: new(numberForm(1, maxLength)),
		PatternProperties: map[string]*schema{"^[0-9]": odds(nil).schema()}, AdditionalProperties: new(false),
	}
}
