package capture

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/qoslab/qoslab/internal/trace"
)

const (
	sampleSize = 1 << 16
	// spareDelay is added to the longest delay in the sample, for the packets that are not in it.
	spareDelay = 2 * time.Second
	// oddDelay is so far from the median that the match must be a coincidence.
	oddDelay = time.Minute
)

// link is how a packet of one capture is found in the other.
type link struct {
	depth int
	// translated says that addresses or ports differ between the captures, as behind NAT.
	translated bool
	// A packet comes out between earliest and latest after it went in. These
	// are in nanoseconds and include the clocks' offset.
	earliest, latest int64
	// quickest and slowest are the extremes in the sample.
	quickest, slowest int64
}

func (l *link) key(frame *trace.Frame) uint64 {
	if l.translated {
		return frame.Fingerprint(l.depth)
	}
	return frame.Fingerprint(l.depth) ^ frame.Flow()
}

// sample holds the packets whose fingerprints end in enough zero bits. As that
// does not depend on time, two samples hold the same packets whatever the clocks say.
type sample map[uint64]sampled

type sampled struct {
	time     int64
	flow     uint64
	repeated bool
}

func takeSample(ctx context.Context, s *side, depth int) (sample, error) {
	taken, mask := sample{}, uint64(0)
	return taken, s.each(ctx, func(frame *trace.Frame) {
		key := frame.Fingerprint(depth)
		if key&mask != 0 {
			return
		}
		_, repeated := taken[key]
		taken[key] = sampled{frame.Time, frame.Flow(), repeated}
		if len(taken) > sampleSize {
			mask = mask<<1 | 1
			maps.DeleteFunc(taken, func(key uint64, _ sampled) bool { return key&mask != 0 })
		}
	})
}

func (im *importer) findLink(ctx context.Context) error {
	if sameFile(im.Ingress, im.Egress) && im.ingress.only == trace.Undirected {
		return fmt.Errorf("%s is both captures, and does not show packets entering and leaving as tcpdump -i any on the router would", im.Ingress)
	}
	im.link.depth = min(im.ingress.depth, im.egress.depth)
	before, err := takeSample(ctx, im.ingress, im.link.depth)
	if err != nil {
		return err
	}
	behind, err := takeSample(ctx, im.egress, im.link.depth)
	if err != nil {
		return err
	}
	var delays []int64
	var common, translated int
	for key, in := range before {
		out, found := behind[key]
		if !found {
			continue
		}
		if common++; !in.repeated && !out.repeated {
			delays = append(delays, out.time-in.time)
			if in.flow != out.flow {
				translated++
			}
		}
	}
	if common == 0 {
		return fmt.Errorf("%s and %s have no packet in common: they must overlap in time and see the same packets, "+
			"with no tunnel, proxy or reassembly between them", im.Ingress, im.Egress)
	}
	im.link.translated = translated > len(delays)/100
	im.link.setWindow(delays, im.MaxDelay)
	return nil
}

// setWindow takes the clocks to agree if no packet of the sample is unique.
func (l *link) setWindow(delays []int64, maxDelay time.Duration) {
	if len(delays) == 0 {
		delays = []int64{0}
	}
	slices.Sort(delays)
	median := delays[len(delays)/2]
	delays = slices.DeleteFunc(delays, func(delay int64) bool { return time.Duration(delay-median).Abs() > max(oddDelay, maxDelay) })
	l.quickest, l.slowest = delays[0], delays[len(delays)-1]
	l.earliest, l.latest = l.quickest-disorder, l.slowest+int64(spareDelay)
	if maxDelay > 0 {
		l.latest = l.quickest + int64(maxDelay)
	}
}
