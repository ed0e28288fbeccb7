package gen

import (
	"context"
	"errors"
	"io"
	"time"
)

const (
	prefetchBatch   = 8192
	prefetchBatches = 4
	// countingTime bounds the counting of unsent packets, which is then a lower limit.
	countingTime = 10 * time.Second
)

// prefetcher draws a schedule ahead on its own goroutine, so that neither the
// drawing nor a trace's disk stands between a deadline and its packet.
type prefetcher struct {
	filled chan drawnBatch
	spare  chan []Packet
	quit   chan struct{}
	inUse  []Packet
	// err is why the schedule ended, unless it simply came to its end.
	err error
}

type drawnBatch struct {
	packets []Packet
	err     error
}

func prefetch(source Source) *prefetcher {
	p := &prefetcher{
		filled: make(chan drawnBatch, prefetchBatches),
		spare:  make(chan []Packet, prefetchBatches),
		quit:   make(chan struct{}),
	}
	for range prefetchBatches {
		p.spare <- make([]Packet, prefetchBatch)
	}
	go p.draw(source)
	return p
}

func (p *prefetcher) draw(source Source) {
	defer close(p.filled)
	for {
		select {
		case <-p.quit:
			return
		case buffer := <-p.spare:
			count, err := 0, error(nil)
			for count < len(buffer) && err == nil {
				var read int
				read, err = source.Read(buffer[count:])
				count += read
			}
			p.filled <- drawnBatch{buffer[:count], err}
			if err != nil {
				return
			}
		}
	}
}

// next returns the following packets, or none at the end. They replace the last ones.
func (p *prefetcher) next() []Packet {
	if p.inUse != nil {
		p.spare <- p.inUse[:prefetchBatch]
	}
	batch := <-p.filled
	if batch.err != nil && !errors.Is(batch.err, io.EOF) {
		p.err = batch.err
	}
	p.inUse = batch.packets
	return batch.packets
}

// countRest counts by class the given packets and all that follow.
func (p *prefetcher) countRest(ctx context.Context, packets []Packet, classes int) []uint64 {
	ctx, cancel := context.WithTimeout(ctx, countingTime)
	defer cancel()
	counts := make([]uint64, classes)
	for ; len(packets) > 0 && ctx.Err() == nil; packets = p.next() {
		for _, packet := range packets {
			counts[min(int(packet.Class), classes-1)]++
		}
	}
	return counts
}

// stop returns once the source is no longer being read.
func (p *prefetcher) stop() {
	close(p.quit)
	for open := true; open; {
		_, open = <-p.filled
	}
}
