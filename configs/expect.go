package configs

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/units"
)

// quantileKey matches p50, p99 and p99.9.
var quantileKey = regexp.MustCompile(`^p[0-9]+(\.[0-9]+)?$`)

// Name returns the bound's key in a scenario, such as p99.
func (q QuantileBound) Name() string {
	// Moving the point in the text is exact, where multiplying by 100 is not.
	digits := strings.TrimPrefix(strconv.FormatFloat(q.Quantile, 'f', -1, 64), "0.") + "00"
	return "p" + strings.TrimPrefix(strings.TrimSuffix(digits[:2]+"."+strings.TrimRight(digits[2:], "0"), "."), "0")
}

// bound is a value that is nil until a file sets it, since zero is a bound like any other.
type bound[T comparable] struct {
	target **T
	as     func(*T) scalar[T]
}

func (b bound[T]) read(n *node) error {
	*b.target = new(T)
	return b.as(*b.target).read(n)
}

func (b bound[T]) write() *node {
	if *b.target == nil {
		return nil
	}
	return b.as(*b.target).keepZero().write()
}

func (b bound[T]) check() error    { return b.as(*b.target).check() }
func (b bound[T]) schema() *schema { return b.as(nil).schema() }

// waitBound insists on a unit: a 5 meant as milliseconds and read as seconds would pass any router.
func waitBound(target *time.Duration) scalar[time.Duration] {
	s := duration(target, 0).keepZero()
	s.parse = func(text string) (time.Duration, error) {
		if x, err := units.ParseNumber(text); err == nil && x != 0 {
			return 0, fmt.Errorf("needs a unit, such as %sms", formatNumber(x))
		}
		return units.ParseDuration(text)
	}
	return s
}

func lossBound(target *float64) scalar[float64] {
	s := number(target, units.ParseShare, 0, 1)
	s.parse = func(text string) (float64, error) {
		x, err := units.ParseShare(text)
		if err == nil && x >= 1 && !strings.Contains(text, "%") {
			return 0, fmt.Errorf("is a share below 1; for a percentage write %s%%", formatNumber(x))
		}
		return x, err
	}
	s.format = func(x float64) string {
		if x == 1 {
			return "100%"
		}
		return formatNumber(x)
	}
	return s
}

// expectations is a section with a key for each quantile that it bounds.
type expectations struct{ *Expect }

func (e expectations) keys() section {
	keys := section{
		{name: "mean", value: bound[time.Duration]{&e.Wait, waitBound}, help: "the largest mean wait, such as 2ms"},
		{name: "jitter", value: bound[time.Duration]{&e.Jitter, waitBound}, help: "the largest jitter, such as 1ms"},
		{name: "loss", value: bound[float64]{&e.Loss, lossBound}, help: "the largest share of packets lost, such as 0.1%"},
	}
	for i, q := range e.Quantiles {
		keys = append(keys, key{name: q.Name(), value: waitBound(&e.Quantiles[i].Wait), help: "the largest wait at this percentile"})
	}
	return keys
}

// read keeps the bounds that n does not mention, so that Set can add one.
func (e expectations) read(n *node) error {
	if len(n.children) > 100 {
		return fmt.Errorf("has %d bounds; the limit is 100", len(n.children))
	}
	for _, child := range n.children {
		child.key = spelling(child.key)
		if child.key == "wait" && n.child("mean") == nil {
			child.key = "mean"
		}
		if e.keys().has(child.key) {
			continue
		}
		if !quantileKey.MatchString(child.key) {
			return unknownKey(child, []string{"mean", "jitter", "loss", "p99"})
		}
		share, err := units.ParseShare(child.key[1:] + "%")
		if err != nil || share <= 0 || share >= 1 {
			return faultAt(child.line, "%.40s is no percentile between 0 and 100, such as p99 or p99.9", child.key)
		}
		added := QuantileBound{Quantile: share}
		child.key = added.Name()
		if !e.keys().has(child.key) {
			e.Quantiles = append(e.Quantiles, added)
		}
	}
	slices.SortFunc(e.Quantiles, func(a, b QuantileBound) int { return cmp.Compare(a.Quantile, b.Quantile) })
	return e.keys().read(n)
}

func (e expectations) write() *node { return e.keys().write() }

func (e expectations) check() error {
	for _, q := range e.Quantiles {
		if err := between(&q.Quantile, 0, 1).check(); err != nil {
			return fmt.Errorf("a quantile %w", err)
		}
	}
	return e.keys().check()
}

func (e expectations) schema() *schema {
	object := e.keys().schema()
	object.Properties["wait"] = object.Properties["mean"]
	percentile := waitBound(nil).schema()
	percentile.Description = "the largest wait at this percentile"
	object.PatternProperties = map[string]*schema{quantileKey.String(): percentile}
	return object
}
