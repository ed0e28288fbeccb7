package capture

import (
	"cmp"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/qoslab/qoslab/analyze"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/trace/tracetest"
)

type packet = tracetest.Packet

const (
	packets   = 8000
	linkTime  = time.Millisecond // of 986 bytes and their overhead at 8 Mbit/s
	baseDelay = 30 * time.Microsecond
	router    = `
version: 1
router: {rate: 8Mbit, scheduler: fifo, buffer: 5}
classes:
- {name: voice, port: 5004, dscp: EF, size: 986, traffic: {model: poisson, packet_rate: 1}}
- {name: data, port: 5201, size: 986, traffic: {model: poisson, packet_rate: 1}}
`
)

// crossing is Poisson traffic through a FIFO of five places, worked out by Lindley's recursion.
type crossing struct {
	in, out []packet
	lost    [2]uint64
	wait    [2]float64
}

func cross(change func(*packet)) *crossing { return crossAt(0.8, change) }

func crossAt(load float64, change func(*packet)) *crossing {
	c := &crossing{}
	random := rand.New(rand.NewPCG(1, 2))
	var now, free time.Duration
	var delivered [2]float64
	for i := range packets {
		now += time.Duration(random.ExpFloat64() * float64(linkTime) / load)
		class := random.IntN(2)
		p := packet{Time: now, Size: 986, Number: uint64(i), Port: []uint16{5004, 5201}[class], DSCP: []uint8{46, 0}[class]}
		if change != nil {
			change(&p)
		}
		c.in = append(c.in, p)
		wait := max(0, free-now)
		if wait > 5*linkTime {
			c.lost[class]++
			continue
		}
		free = now + wait + linkTime
		delivered[class]++
		c.wait[class] += (wait.Seconds() - c.wait[class]) / delivered[class]
		p.Time, p.TTL = now+wait+baseDelay, 63
		c.out = append(c.out, p)
	}
	return c
}

func each(list []packet, change func(*packet)) {
	for i := range list {
		change(&list[i])
	}
}

func save(t *testing.T, file tracetest.File, lists ...[]packet) string {
	all := slices.Concat(lists...)
	slices.SortStableFunc(all, func(a, b packet) int { return cmp.Compare(a.Time, b.Time) })
	file.Snap = cmp.Or(file.Snap, 128)
	return tracetest.Write(t, file.Bytes(all...))
}

func (c *crossing) options(t *testing.T) Options {
	return Options{Ingress: save(t, tracetest.File{}, c.in), Egress: save(t, tracetest.File{}, c.out)}
}

func compare(t *testing.T, options Options) (*analyze.Result, rundir.Manifest) {
	t.Helper()
	options.Out = filepath.Join(t.TempDir(), "run")
	path, err := Import(t.Context(), options)
	if err != nil {
		t.Fatal(err)
	}
	result, err := analyze.Run(t.Context(), path)
	if err != nil {
		t.Fatal(err)
	}
	dir, err := rundir.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return result, dir.Manifest
}

// agrees demands every packet, the very losses, and the waits to within 0.5%.
func (c *crossing) agrees(t *testing.T, options Options) (*analyze.Result, rundir.Manifest) {
	t.Helper()
	result, manifest := compare(t, options)
	if len(result.Classes) != 2 || result.Classes[0].Sent+result.Classes[1].Sent != packets {
		t.Fatalf("%d classes, %+v, notes %q", len(result.Classes), manifest.Capture, manifest.Notes)
	}
	for i, class := range result.Classes {
		if wait := *class.Measured.Wait; class.Lost != c.lost[i] || class.Lost == 0 || math.Abs(wait/c.wait[i]-1) > 0.005 {
			t.Errorf("%s: %d lost and a wait of %g, want %d and %g", class.Name, class.Lost, wait, c.lost[i], c.wait[i])
		}
	}
	return result, manifest
}
