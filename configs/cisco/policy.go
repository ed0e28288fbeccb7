package cisco

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	defaultMQCLimit = 64
	// The default bursts of a policer and of "priority RATE", in seconds at their rates.
	policeBurstTime, priorityBurstTime = 0.25, 0.2
	// leastShare is what IOS keeps for a class when the others claim everything.
	leastShare = 0.01
	// roundingPercent is what rates in whole kbit/s can add to a sum of shares.
	roundingPercent = 1
)

// importPolicy follows the shapers down to the policy that holds the queues.
func (im *importer) importPolicy(name string, at statement) error {
	var outer []device.Match
	var parent *policyClass
	for {
		policy := im.policies.byName[name]
		if policy == nil || policy.used {
			return fmt.Errorf("the policy map %s, which line %d attaches, is not in the text or is its own child", name, at.line)
		}
		classes := im.policyClasses(policy)
		if im.conditions += 1 + len(classes); im.conditions > maxConditions {
			return errTooManyConditions
		}
		link := slices.IndexFunc(classes, func(c *policyClass) bool {
			shapes := c.shape != amount{}
			return c.child != "" && (shapes || len(classes) == 1) || shapes && len(classes) == 1
		})
		if link < 0 {
			im.addQueues(classes, device.All(outer...), parent)
			return nil
		}
		for i, class := range classes {
			if i < link {
				outer = append(outer, device.Not(im.classMap(class.name, class.statement)))
			}
			if i != link {
				im.notes.Add(class.line, "the class %s is left out: the scenario is the link of %s alone", class.name, classes[link].name)
			}
		}
		parent = classes[link]
		outer = append(outer, im.classMap(parent.name, parent.statement))
		im.addShaper(parent)
		if parent.child == "" {
			parent.name, parent.shape = defaultClass, amount{}
			im.addQueues([]*policyClass{parent}, device.All(outer...), nil)
			return nil
		}
		if parent.police != (amount{}) {
			im.notes.Add(parent.line, "the policer of %s, which all classes share, is left out", parent.name)
		}
		name, at = parent.child, parent.childLine
	}
}

func (im *importer) addShaper(class *policyClass) {
	if class.shape == (amount{}) {
		return
	}
	if class.shape.share > 0 {
		im.noteRate()
	}
	r := &im.router
	r.Rate, r.Burst, r.Overhead = class.shape.of(r.Rate), class.shapeBurst, configs.DefaultOverhead+class.accounting
	im.rateNote = ""
	if r.Burst > 0 {
		im.notes.Add(class.shapeLine.line, "the burst of %d bytes is Bc plus Be; IOS XE shapers may not use them", r.Burst)
	} else if im.linkRemark == nil {
		im.notes.Add(class.shapeLine.line, "the shaper's burst is the platform's default, and is taken as none")
	}
	if im.rate > 0 && class.shape.share == 0 && im.rate != r.Rate {
		im.notes.Add(class.shapeLine.line, "the rate is the shaper's %s, not the one given", present.BitRate(r.Rate))
	}
}

func (im *importer) addQueues(classes []*policyClass, outer device.Match, parent *policyClass) {
	isDefault := func(c *policyClass) bool { return c.name == defaultClass }
	// Every policy has the default class, but a rendered one sends no class there.
	if !slices.ContainsFunc(classes, isDefault) && im.linkRemark == nil {
		classes = append(classes, &policyClass{name: defaultClass})
	}
	// IOS tries the default class last, wherever it was typed.
	if i := slices.IndexFunc(classes, isDefault); i >= 0 {
		fallback := classes[i]
		classes = append(slices.Delete(classes, i, i+1), fallback)
		if parent != nil && fallback.limit+fallback.limitBytes == 0 && fallback.limitSeconds == 0 {
			fallback.limit, fallback.limitBytes = parent.limit, parent.limitBytes
		}
	}
	queues, levels := map[*policyClass]*device.Queue{}, map[int]*device.Queue{}
	var weighted []*policyClass
	for _, class := range classes {
		switch {
		case levels[class.level] != nil:
			queues[class] = levels[class.level]
			im.notes.Add(class.line, "the class %s shares the priority queue of %s", class.name, queues[class].Name)
		case class.level > 0:
			queues[class] = im.newQueue(class)
			levels[class.level] = queues[class]
		case class.queues():
			queues[class], weighted = im.newQueue(class), append(weighted, class)
		}
	}
	for _, level := range slices.Sorted(maps.Keys(levels)) {
		im.router.Queues = append(im.router.Queues, levels[level])
	}
	for i, weight := range im.weights(weighted, classes) {
		queues[weighted[i]].Weight = weight
		im.router.Queues = append(im.router.Queues, queues[weighted[i]])
	}
	for _, class := range classes {
		if queues[class] == nil {
			queues[class] = queues[classes[len(classes)-1]]
			im.notes.Add(class.line, "the class %s has no queue of its own, and shares that of %s", class.name, defaultClass)
		}
		im.addRule(class, outer, queues[class])
	}
}

func (im *importer) newQueue(class *policyClass) *device.Queue {
	queue := &device.Queue{Name: cmp.Or(strings.TrimPrefix(class.name, namePrefix), class.name), Limit: class.limit, LimitBytes: class.limitBytes}
	if class.limitSeconds > 0 {
		queue.LimitBytes = int(class.limitSeconds * cmp.Or(class.guarantee.of(im.router.Rate), im.router.Rate) / 8)
	}
	if queue.Limit+queue.LimitBytes == 0 {
		queue.Limit = defaultMQCLimit
		im.notes.Add(class.line, "%s has the platform's default queue limit, taken as %d; 'show policy-map interface' has the true one", class.name, queue.Limit)
	}
	return queue
}

func (im *importer) addRule(class *policyClass, outer device.Match, queue *device.Queue) {
	rule := device.Rule{
		Match: device.All(outer, im.classMap(class.name, class.statement)), Queue: queue,
		Police: class.police.of(im.router.Rate), PoliceBurst: class.policeBurst,
	}
	if rule.PoliceBurst < 0 {
		rule.PoliceBurst = int(max(1500, rule.Police*priorityBurstTime/8))
	} else if rule.PoliceBurst == 0 {
		rule.PoliceBurst = int(max(1500, rule.Police*policeBurstTime/8))
	}
	if rule.Police == 0 {
		rule.PoliceBurst = 0
	}
	im.router.Rules = append(im.router.Rules, rule)
	if class.shape != (amount{}) {
		im.notes.Add(class.shapeLine.line, "%q is left out: a scenario shapes only the whole link", class.shapeLine.text)
	}
	if class.child != "" {
		im.leaveOut(class.childLine)
	}
}

// weights returns what each class gets when all are overloaded: its guarantee,
// or its claim on the remainder. A class that states neither gets what is unclaimed.
func (im *importer) weights(weighted, all []*policyClass) []float64 {
	rate := cmp.Or(im.router.Rate, 1)
	unclaimed, unstated := 100.0, 0.0
	var guaranteed, byRatio, byPercent bool
	for _, class := range weighted {
		share := 100 * class.guarantee.of(rate) / rate
		guaranteed = guaranteed || share > 0
		byPercent, byRatio = byPercent || class.remainingPercent, byRatio || class.remaining > 0 && !class.remainingPercent
		if unclaimed -= share + class.remaining; share+class.remaining == 0 {
			unstated++
		}
	}
	if unclaimed < -roundingPercent && !byRatio {
		im.notes.Add(0, "the classes claim %.0f%% of the link, more than it has", 100-unclaimed)
	}
	for _, class := range all {
		if class.level > 0 && guaranteed {
			unclaimed -= 100 * class.police.of(rate) / rate
		}
	}
	if guaranteed && len(weighted) > 1 {
		im.notes.Add(0, "the weights are the guaranteed percentages, as classic IOS shares spare bandwidth; IOS XE shares it equally")
	}
	if guaranteed && (byRatio || byPercent) {
		im.notes.Add(0, "the policy mixes guarantees with shares of the remainder, so the weights are only a guide")
	}
	var weights []float64
	for _, class := range weighted {
		weight := cmp.Or(100*class.guarantee.of(rate)/rate, class.remaining)
		switch {
		case weight > 0:
		case byRatio || !guaranteed && !byPercent:
			weight = 1
		default:
			weight = max(unclaimed/unstated, 100*leastShare)
		}
		weights = append(weights, max(math.Round(weight*100)/100, 0.01))
	}
	return weights
}
