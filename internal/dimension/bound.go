package dimension

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/units"
)

// Figure names what a bound is on.
type Figure string

// The figures that can be bounded.
const (
	Mean     Figure = "mean"
	Quantile Figure = "quantile"
	Loss     Figure = "loss"
)

// Bound is the most that one figure of one class may be.
type Bound struct {
	Class  string `json:"class"`
	Figure Figure `json:"figure"`
	// Share is a quantile's, such as 0.99.
	Share float64 `json:"share,omitempty"`
	// Limit is in seconds, or a share of the packets for Loss.
	Limit float64 `json:"limit"`
	index int
}

// Name returns the bound as people write it, such as "voice p99".
func (b Bound) Name() string {
	if b.Figure == Quantile {
		return b.Class + " " + configs.QuantileBound{Quantile: b.Share}.Name()
	}
	return b.Class + " " + string(b.Figure)
}

// met allows for rounding, since a slotted wait often equals its bound exactly.
func (b Bound) met(value float64) bool { return value <= b.Limit*(1+1e-9) }

// boundsOf returns the question's bounds, or else the scenario's, with notes on any that it leaves out.
func boundsOf(scenario *configs.Scenario, question Question) (bounds []Bound, notes []string, err error) {
	for _, text := range question.Bounds {
		parsed, err := parseBound(scenario, text, question.Find)
		if err != nil {
			return nil, nil, fmt.Errorf("--bound %.80s: %w", text, err)
		}
		bounds = append(bounds, parsed...)
	}
	if len(bounds) > 0 {
		return bounds, nil, nil
	}
	for i, class := range scenario.Classes {
		add := func(figure Figure, share, limit float64) {
			bounds = append(bounds, Bound{class.Name, figure, share, limit, i})
		}
		if class.Expect.Wait != nil {
			add(Mean, 0, class.Expect.Wait.Seconds())
		}
		for _, quantile := range class.Expect.Quantiles {
			add(Quantile, quantile.Quantile, quantile.Wait.Seconds())
		}
		if class.Expect.Loss != nil {
			add(Loss, 0, *class.Expect.Loss)
		}
		if class.Expect.Jitter != nil {
			notes = append(notes, fmt.Sprintf("The bound on %s's jitter is left out, as no method predicts jitter.", class.Name))
		}
	}
	if len(bounds) == 0 {
		return nil, nil, fmt.Errorf("there is no bound on a mean, a quantile or loss: give one such as --bound %s.p99=5ms, "+
			"or add expect: to a class", scenario.Classes[0].Name)
	}
	return bounds, notes, nil
}

// boundForm matches [CLASS.]FIGURE=LIMIT. A class's name may hold dots and signs of its own.
var boundForm = regexp.MustCompile(`(?i)^(?:(.+?)\.)?(mean|wait|loss|p[0-9]+(?:\.[0-9]+)?|over:[^=]+?)\s*=([^=]+)$`)

// parseBound returns a bound for the class that the text names, or for every class if it names none.
func parseBound(scenario *configs.Scenario, text string, find Target) ([]Bound, error) {
	parts := boundForm.FindStringSubmatch(strings.TrimSpace(text))
	if parts == nil {
		return nil, errors.New("write it as voice.mean=1ms, voice.p99=5ms, voice.loss=0.1% or voice.over:5ms=1e-6")
	}
	var bounds []Bound
	if _, err := classNamed(scenario, parts[1]); parts[1] != "" && err != nil {
		return nil, err
	}
	for i, class := range scenario.Classes {
		if parts[1] != "" && parts[1] != class.Name {
			continue
		}
		slot := scenario.Slot(i)
		if find == Rate {
			slot = 0
		}
		bound, err := parseFigure(strings.ToLower(parts[2]), parts[3], slot)
		if err != nil {
			return nil, err
		}
		bound.Class, bound.index = class.Name, i
		bounds = append(bounds, bound)
	}
	return bounds, nil
}

func parseFigure(figure, limit string, slot float64) (bound Bound, err error) {
	var shareErr error
	switch wait, isOver := strings.CutPrefix(figure, "over:"); {
	case figure == "loss":
		bound.Figure = Loss
		if bound.Limit, err = units.ParseShare(limit); err == nil && !(bound.Limit >= 0 && bound.Limit < 1) {
			err = errors.New("a loss is a share below 1, such as 0.001 or 0.1%")
		}
		return bound, err
	case figure == "mean" || figure == "wait":
		bound.Figure = Mean
	case isOver:
		bound.Figure = Quantile
		bound.Share, shareErr = units.ParseShare(limit)
		// Rounding keeps the name of 1 - 1e-4 at p99.99.
		bound.Share, _ = strconv.ParseFloat(strconv.FormatFloat(1-bound.Share, 'f', 15, 64), 64)
		limit = wait
	default:
		bound.Figure = Quantile
		bound.Share, shareErr = units.ParseShare(figure[1:] + "%")
	}
	if shareErr == nil && bound.Figure == Quantile && !(bound.Share > 0 && bound.Share <= 1-rarestShare) {
		shareErr = fmt.Errorf("the share of the packets that may wait longer must be from %g to below 1", rarestShare)
	}
	bound.Limit, err = parseWait(limit, slot)
	return bound, errors.Join(shareErr, err)
}

// rarestShare is the least that 1 - share can be and still keep three digits.
const rarestShare = 1e-12

// parseWait reads a time, or a number of slots if slot is above zero.
func parseWait(text string, slot float64) (seconds float64, err error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if count, inSlots := strings.CutSuffix(strings.TrimSuffix(text, "s"), "slot"); inSlots {
		if slot == 0 {
			return 0, errors.New("a slot has no fixed length here, so give a time such as 5ms")
		}
		seconds, err = units.ParseNumber(count)
		seconds *= slot
	} else {
		duration, parseErr := units.ParseDuration(text)
		seconds, err = duration.Seconds(), parseErr
	}
	if err == nil && (seconds < 0 || math.IsInf(seconds, 0)) {
		err = errors.New("a wait must be zero or more")
	}
	return seconds, err
}

func classNamed(scenario *configs.Scenario, name string) (int, error) {
	var names []string
	for i, class := range scenario.Classes {
		if class.Name == name {
			return i, nil
		}
		names = append(names, class.Name)
	}
	return 0, fmt.Errorf("no class is called %q; the classes are %s", name, strings.Join(names, ", "))
}
