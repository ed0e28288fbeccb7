package fit

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	defaultQueueLimit = 1000
	// lowestFreePort is the first that a sink can open without privileges.
	lowestFreePort = 1024
	longestName    = 60
)

// fitScenario fits a source to each class that has packets.
func (f *traceFit) fitScenario() error {
	r := f.result
	s := (&configs.Scenario{Name: shortName(strings.TrimSuffix(filepath.Base(f.path), filepath.Ext(f.path))) + "-fit", Seed: 1, Router: f.router}).WithDefaults()
	for i, m := range f.classes {
		result := &r.Classes[i]
		if m.packets == 0 {
			r.warn(result.Name, "it has no packets, so the scenario leaves it out")
			continue
		}
		class := configs.Class{Name: shortName(result.Name), DSCP: f.Classes[i].DSCP, QueueLimit: cmp.Or(f.QueueLimit, defaultQueueLimit)}
		if port := f.Classes[i].Port; port >= lowestFreePort {
			class.Port = port
		}
		model := f.Model
		if model == "" {
			var why string
			if model, why = chooseModel(result.Traffic, f.scalesFor(f.duration, m.packets, f.resolution)); why != "" {
				r.warn(result.Name, fmt.Sprintf("%s, so its source is %s and not selfsimilar", why, model))
			}
		}
		if err := fitClass(&class, model, m, result.Traffic, s.Router.MTU); err != nil {
			return fmt.Errorf("class %s: %w", result.Name, err)
		}
		if h := class.Traffic.Hurst; h != 0 && (*result.Hurst < lowestHurst || *result.Hurst > highestHurst) {
			r.warn(result.Name, fmt.Sprintf("its H of %.2f is beyond what a selfsimilar source has, so that gets %.2f", *result.Hurst, h))
		}
		if sizes := result.Sizes; sizes.Min < configs.MinSize || sizes.Max > s.Router.MTU {
			r.warn(result.Name, fmt.Sprintf("sizes from %d to %d bytes are clipped in the scenario to the %d to %d that can be sent",
				sizes.Min, sizes.Max, configs.MinSize, s.Router.MTU))
		}
		result.Source = summarize(class.Traffic)
		s.Classes = append(s.Classes, class)
	}
	if len(s.Classes) > 1 {
		s.Router.Scheduler = configs.Priority
	}
	r.Scenario = s.WithDefaults()
	if err := r.Scenario.Validate(); err != nil {
		return fmt.Errorf("the fitted scenario cannot run: %w", err)
	}
	return nil
}

func shortName(name string) string {
	letters := []rune(strings.TrimSpace(present.Printable(name)))
	return string(letters[:min(len(letters), longestName)])
}
