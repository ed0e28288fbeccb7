package trace

import (
	"container/heap"
	"errors"
	"io"
)

// A response is cut into the segments of TCP over Ethernet.
const (
	// TrainPacket is the IP size of a train's packets, all but the last.
	TrainPacket = 1500
	trainHeader = 40
)

// trains turns each response of a web log into evenly spaced packets, and merges those that overlap.
type trains struct {
	responses *sorter
	gap       int64
	// running holds each unfinished response with its next time and the bytes it has left.
	running responseHeap
	waiting *Packet
	out     Packet
}

func (t *trains) next() (*Packet, error) {
	if t.waiting == nil {
		var err error
		if t.waiting, err = t.responses.next(); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
	}
	if t.waiting != nil && (len(t.running) == 0 || t.waiting.Time < t.running[0].Time) {
		heap.Push(&t.running, *t.waiting)
		t.waiting = nil
	}
	if len(t.running) == 0 {
		return nil, io.EOF
	}
	first := &t.running[0]
	body := min(first.Size, TrainPacket-trainHeader)
	t.out = Packet{Time: first.Time, Size: body + trainHeader, Session: first.Session}
	first.Time += t.gap
	if first.Size -= body; first.Size == 0 {
		heap.Pop(&t.running)
	} else {
		heap.Fix(&t.running, 0)
	}
	return &t.out, nil
}

type responseHeap []Packet

func (h responseHeap) Len() int           { return len(h) }
func (h responseHeap) Less(i, j int) bool { return h[i].Time < h[j].Time }
func (h responseHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *responseHeap) Push(response any) { *h = append(*h, response.(Packet)) }

// Pop only shortens the heap, since its caller has no use for the element.
func (h *responseHeap) Pop() any {
	*h = (*h)[:len(*h)-1]
	return nil
}
