package tc

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/device"
	"github.com/qoslab/qoslab/internal/present"
)

// ImportOptions settles what tc's output leaves open.
type ImportOptions struct {
	// Device chooses among several with queues.
	Device string
	// Rate is the device's own rate in bit/s, for queues that no shaper is above.
	Rate float64
}

const (
	// defaultQueueLength is a device's usual txqueuelen, which a queue without a limit of its own has.
	defaultQueueLength = 1000
)

var (
	defaultPriomap = strings.Fields("1 2 2 2 1 2 0 0 1 1 1 1 1 1 1 1")
	// tosPriority is the priority that Linux gives a forwarded IPv4 packet, by the two middle bits of its old TOS field.
	tosPriority = [4]int{0, 2, 6, 4}
)

type importer struct {
	objects []*object
	router  device.Router
	notes   device.Notes
	shaped  bool
}

// Import reads the output of "tc qdisc show", "tc class show" and "tc filter
// show" for a device, with or without -j, or a script of tc commands. It
// returns a scenario with a class for each queue, and notes on all that it
// left out or had to assume.
func Import(text []byte, options ImportOptions) (scenario *configs.Scenario, notes []string, err error) {
	im := &importer{router: device.Router{Rate: options.Rate, Overhead: configs.DefaultOverhead}}
	cleaned, err := device.Clean(text)
	if err == nil {
		im.objects, err = parse(cleaned, &im.notes)
	}
	if err != nil {
		return nil, nil, err
	}
	root, err := im.chooseRoot(options.Device)
	if err != nil {
		return nil, nil, err
	}
	for _, o := range im.objects {
		if setting := o.unreadable(); setting != "" {
			return nil, nil, fmt.Errorf("%.60q on line %d is not a number: if a script computes it, run the script and import what tc shows", setting, o.line)
		}
	}
	im.router.Overhead += root.from("stab").size("overhead")
	if err := im.importQdisc(root); err != nil {
		return nil, nil, err
	}
	if im.shaped && options.Rate > 0 && options.Rate != im.router.Rate {
		im.notes.Add(0, "the rate is the shaper's %s, not the one given", present.BitRate(im.router.Rate))
	}
	im.noteUnused()
	if scenario, err = im.router.Scenario(&im.notes); err != nil {
		return nil, nil, err
	}
	return scenario, im.notes.List(), nil
}

func (im *importer) find(role string, fits func(*object) bool) []*object {
	return slices.DeleteFunc(slices.Clone(im.objects), func(o *object) bool { return o.role != role || !fits(o) })
}

// chooseRoot returns the root qdisc of one device, and forgets the objects of the others.
func (im *importer) chooseRoot(wanted string) (*object, error) {
	roots := im.find("qdisc", func(q *object) bool {
		return q.has("root") && q.kind != "noqueue" && (wanted == "" || cmp.Or(q.after("dev"), wanted) == wanted || strings.Contains(q.after("dev"), "$"))
	})
	switch {
	case len(roots) == 0:
		return nil, errors.New("it has no root qdisc with a queue for that device: add the output of 'tc -d qdisc show dev DEVICE'")
	case len(roots) > 1:
		var names []string
		for _, root := range roots {
			names = append(names, cmp.Or(root.after("dev"), fmt.Sprint("line ", root.line)))
		}
		return nil, fmt.Errorf("it has root qdiscs on %.400s: choose a device with --interface, or show only one", present.Printable(strings.Join(names, ", ")))
	}
	name := roots[0].after("dev")
	im.objects = slices.DeleteFunc(im.objects, func(o *object) bool {
		other := name != "" && cmp.Or(o.after("dev"), name) != name
		if other && o.kind != "noqueue" {
			im.notes.Add(0, "the device %s is left out", o.after("dev"))
		}
		return other
	})
	if im.router.Name = name; name == "" || strings.Contains(name, "$") {
		im.router.Name = cmp.Or(wanted, "tc")
	}
	return roots[0], nil
}

func (im *importer) qdiscUnder(class handle) *object {
	found := im.find("qdisc", func(q *object) bool { return q.parent() == class && !q.used })
	if len(found) == 0 {
		return nil
	}
	return found[len(found)-1]
}

// importQdisc goes down through the shapers to the qdisc that schedules.
func (im *importer) importQdisc(qdisc *object) error {
	qdisc.used = true
	switch qdisc.kind {
	case "htb":
		return im.importHTB(qdisc)
	case "tbf":
		return im.importTBF(qdisc)
	case "prio", "pfifo_fast":
		im.importBands(qdisc)
	case "pfifo", "bfifo", "fq_codel", "codel", "sfq", "fq", "red", "pie":
		im.onlyQueue(im.queueOf(qdisc, "fifo"))
	default:
		return fmt.Errorf("the qdisc %.40q on line %d is not one that can be imported: those are htb, tbf, prio, pfifo_fast and the FIFOs", qdisc.kind, qdisc.line)
	}
	return nil
}

func (im *importer) shape(shaper *object, rate float64, burst int) {
	if im.shaped {
		im.notes.Add(shaper.line, "%s is a second shaper, and only the slower of the two counts", shaper)
		if rate > im.router.Rate {
			return
		}
	}
	if burst <= plainBurst(rate) {
		burst = 0
	}
	im.router.Rate, im.router.Burst, im.shaped = rate, burst, true
	if !shaper.has("stab") {
		im.router.Overhead += shaper.size("overhead")
	}
	for _, setting := range []string{"mpu", "peakrate"} {
		if scaled(shaper.after(setting), sizeUnits) != 0 {
			im.notes.Add(shaper.line, "the %s of %s is left out", setting, shaper)
		}
	}
	if layer := shaper.after("linklayer"); layer == "atm" || layer == "adsl" {
		im.notes.Add(shaper.line, "the ATM cells of %s are left out", shaper)
	}
}

func (im *importer) importTBF(qdisc *object) error {
	rate, burst := qdisc.rate("rate"), qdisc.size("burst", "buffer", "maxburst")
	im.shape(qdisc, rate, burst)
	if inner := cmp.Or(im.qdiscUnder(handle{qdisc.id().major, 1}), im.qdiscUnder(qdisc.id())); inner != nil && !inner.has("root") {
		return im.importQdisc(inner)
	}
	limit := cmp.Or(qdisc.size("limit"), int(scaled(qdisc.after("lat", "latency"), timeUnits)*rate/8)+burst)
	im.onlyQueue(&device.Queue{LimitBytes: limit})
	return nil
}

func (im *importer) importBands(qdisc *object) {
	bands, priomap := min(max(cmp.Or(qdisc.size("bands"), 3), 1), 16), defaultPriomap
	if given := qdisc.from("priomap").words; len(given) > len(priomap) {
		priomap = given[1:]
	}
	queues := map[handle]*device.Queue{}
	var all []*device.Queue
	for band := range bands {
		class := handle{qdisc.id().major, uint16(band + 1)}
		queues[class] = im.leafQueue(class, 0)
		all = append(all, queues[class])
	}
	im.addFilters(qdisc, queues)
	band := func(priority int) *device.Queue { return all[min(max(decimal(priomap[priority]), 0), bands-1)] }
	im.router.Default = band(0)
	for bits, priority := range tosPriority {
		if band(priority) != im.router.Default {
			match := device.All(device.Family(false), device.DSCPBits(uint8(bits<<1), 0b110))
			im.router.Rules = append(im.router.Rules, device.Rule{Match: match, Queue: band(priority)})
		}
	}
	im.router.Queues = all
}

func (im *importer) onlyQueue(queue *device.Queue) {
	queue.Name = "fifo"
	im.router.Queues, im.router.Default = []*device.Queue{queue}, queue
}

// leafQueue returns the queue of a class, which is the kernel's own pfifo if no qdisc is attached.
func (im *importer) leafQueue(class handle, deviceLength int) *device.Queue {
	if qdisc := im.qdiscUnder(class); qdisc != nil {
		return im.queueOf(qdisc, queueName(class))
	}
	if deviceLength <= 0 {
		deviceLength = defaultQueueLength
		im.notes.Add(0, "a queue without a qdisc of its own holds the device's txqueuelen, taken as %d packets", deviceLength)
	}
	return &device.Queue{Name: queueName(class), Limit: deviceLength}
}

func (im *importer) queueOf(qdisc *object, name string) *device.Queue {
	qdisc.used = true
	queue := &device.Queue{Name: name, Limit: qdisc.size("limit")}
	if qdisc.kind != "pfifo" && qdisc.kind != "bfifo" {
		im.notes.Add(qdisc.line, "%s is taken as a plain FIFO: its own scheduling, delay and early drops are left out", qdisc)
	}
	switch {
	case queue.Limit <= 0:
		queue.Limit = defaultQueueLength
		im.notes.Add(qdisc.line, "%s states no limit, which is taken as %d packets", qdisc, queue.Limit)
	case qdisc.kind == "bfifo" || qdisc.kind == "red":
		queue.Limit, queue.LimitBytes = 0, queue.Limit
	case queue.Limit == deepQueue:
		queue.Limit = 0
	}
	return queue
}

func (im *importer) noteUnused() {
	for _, o := range im.objects {
		// The classes of these qdiscs have no settings of their own.
		if !o.used && (o.role != "class" || o.kind == "htb") {
			im.notes.Add(o.line, "%s is left out", o)
		}
	}
}
