package tc

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/present"
)

const (
	// The kernel derives a quantum that is not given from the rate, within these bounds.
	leastQuantum, mostQuantum = 1000, 200_000
	defaultR2Q                = 10
	defaultBurst              = 1600
	// noticeableShare is the part of the link from which a leaf's own rate changes the schedule.
	noticeableShare = 0.001
)

func (im *importer) importHTB(qdisc *object) error {
	classes := im.find("class", func(c *object) bool { return c.id().major == qdisc.id().major })
	children := map[handle][]*object{}
	for _, class := range classes {
		children[class.parent()] = append(children[class.parent()], class)
	}
	var link *object
	var leaves []*object
	for _, class := range classes {
		if class.has("root") || class.parent().minor == 0 {
			if under := leavesOf(class, children); len(under) > len(leaves) {
				link, leaves = class, under
			}
		}
	}
	if link == nil {
		return errors.New("it has an HTB qdisc without its classes: add the output of 'tc -d class show dev DEVICE'")
	}
	link.used = true
	burst := link.size("cburst", "cbuffer")
	if link.typed {
		burst = cmp.Or(burst, defaultBurst)
	}
	// A root class has no one to borrow from, so its rate binds, or its ceiling if that is lower.
	rate, ceiling := link.rate("rate"), cmp.Or(link.rate("ceil"), link.rate("rate"))
	if ownBurst := link.size("burst", "buffer"); ceiling > rate {
		burst = cmp.Or(ownBurst, defaultBurst)
	} else if ceiling == rate && (ownBurst > 0 || !link.typed) {
		burst = min(burst, ownBurst)
	}
	im.shape(link, min(rate, ceiling), burst)
	fallback := handle{qdisc.id().major, uint16(parseHex(qdisc.after("default")))}
	if len(leaves) == 1 && fallback == leaves[0].id() && len(im.filtersOf(qdisc)) == 0 {
		return im.importLoneLeaf(qdisc, link, leaves[0])
	}
	queues := im.htbQueues(qdisc, leaves)
	if im.router.Default = queues[fallback]; im.router.Default == nil {
		im.notes.Add(qdisc.line, "the default class is none of the queues, so unmatched traffic is not tested; with no default at all, it passes first and unshaped")
	}
	im.addFilters(qdisc, queues)
	return nil
}

// importLoneLeaf reads an HTB that only shapes, for the qdisc under it.
func (im *importer) importLoneLeaf(qdisc, link, leaf *object) error {
	if ceiling := cmp.Or(leaf.rate("ceil"), leaf.rate("rate")); leaf != link && ceiling < im.router.Rate {
		im.shape(leaf, ceiling, leaf.size("cburst"))
	}
	leaf.used = true
	if inner := im.qdiscUnder(leaf.id()); inner != nil {
		return im.importQdisc(inner)
	}
	im.onlyQueue(im.leafQueue(leaf.id(), qdisc.size("direct_qlen")))
	return nil
}

// leavesOf returns the classes at the bottom of a tree, even if the text makes it a loop.
func leavesOf(root *object, children map[handle][]*object) []*object {
	var leaves []*object
	seen := map[handle]bool{}
	for pending := []*object{root}; len(pending) > 0; pending = pending[1:] {
		class := pending[0]
		if !seen[class.id()] && len(children[class.id()]) == 0 {
			leaves = append(leaves, class)
		} else if !seen[class.id()] {
			pending = append(pending, children[class.id()]...)
		}
		seen[class.id()] = true
	}
	return leaves
}

func (im *importer) htbQueues(qdisc *object, leaves []*object) map[handle]*device.Queue {
	prio := func(leaf *object) int { return min(max(decimal(leaf.after("prio")), 0), lowestPrio) }
	slices.SortFunc(leaves, func(a, b *object) int { return cmp.Or(prio(a)-prio(b), int(a.id().minor)-int(b.id().minor)) })
	// Only the last priority can be shared by weight.
	firstShared := slices.IndexFunc(leaves, func(leaf *object) bool { return prio(leaf) == prio(leaves[len(leaves)-1]) })
	weights, link := im.htbWeights(qdisc, leaves[firstShared:]), im.router.Rate
	queues := map[handle]*device.Queue{}
	for i, leaf := range leaves {
		leaf.used = true
		queue := im.leafQueue(leaf.id(), qdisc.size("direct_qlen"))
		if i >= firstShared {
			queue.Weight = weights[i-firstShared]
		} else if i > 0 && prio(leaf) == prio(leaves[i-1]) {
			im.notes.Add(leaf.line, "%s shares its prio with the class before it, but a scenario can only put it after", leaf)
		}
		if rate := leaf.rate("rate"); firstShared > 0 && i > 0 && rate > link*noticeableShare {
			im.notes.Add(leaf.line, "%s is guaranteed %s, which HTB serves before any class that borrows; the scenario declares the strict order of prio, so a check may fail", leaf, present.BitRate(rate))
		}
		if ceiling := cmp.Or(leaf.rate("ceil"), leaf.rate("rate")); ceiling < link {
			im.notes.Add(leaf.line, "the ceiling of %s on %s is left out: a scenario shapes only the whole link", present.BitRate(ceiling), leaf)
		}
		queues[leaf.id()], im.router.Queues = queue, append(im.router.Queues, queue)
	}
	return queues
}

// htbWeights returns what each leaf gets when all are overloaded, relative to
// the least: its own rate, and its quantum's part of what those rates leave.
func (im *importer) htbWeights(qdisc *object, leaves []*object) []float64 {
	var weights, quanta []float64
	spare, totalQuantum := im.router.Rate, 0.0
	for _, leaf := range leaves {
		quantum := float64(leaf.size("quantum"))
		if quantum <= 0 {
			quantum = min(max(leaf.rate("rate")/8/float64(cmp.Or(qdisc.size("r2q"), defaultR2Q)), leastQuantum), mostQuantum)
			if len(leaves) > 1 && !leaf.typed {
				im.notes.Add(0, "the weights assume HTB's default quantum, since only 'tc -d class show' has the true one")
			}
		}
		quanta, totalQuantum, spare = append(quanta, quantum), totalQuantum+quantum, spare-ownRate(leaf)
	}
	for i, leaf := range leaves {
		weights = append(weights, max(1, ownRate(leaf)+max(spare, 0)*quanta[i]/totalQuantum))
	}
	least := slices.Min(weights)
	for i := range weights {
		weights[i] = math.Round(weights[i]/least*100) / 100
	}
	return weights
}

// ownRate takes one byte a second, the least that HTB accepts, for none.
func ownRate(leaf *object) float64 {
	if rate := leaf.rate("rate"); rate > 8 {
		return rate
	}
	return 0
}

func queueName(class handle) string { return fmt.Sprintf("class-%x-%x", class.major, class.minor) }
