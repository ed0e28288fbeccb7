package timeline

import (
	"errors"
	"slices"
)

// batchesAhead covers the stretch of records that is joined at once.
const batchesAhead = 64

// pass calls visit with batches of packets, until visit fails.
type pass func(visit func([]Packet) error) error

// errStopped ends a pass whose consumer wants no more.
var errStopped = errors.New("stopped")

// readAhead runs a pass on another core while visit works on what it gave earlier.
func readAhead(each pass, visit func([]Packet) error) error {
	full, free := make(chan []Packet, batchesAhead), make(chan []Packet, batchesAhead)
	for range batchesAhead {
		free <- nil
	}
	stop := make(chan struct{})
	var readErr error
	go func() {
		defer close(full)
		readErr = each(func(packets []Packet) error {
			for batch := range slices.Chunk(packets, batchSize) {
				select {
				case buffer := <-free:
					full <- append(buffer[:0], batch...)
				case <-stop:
					return errStopped
				}
			}
			return nil
		})
	}()
	defer func() {
		close(stop)
		// The reader has closed its files once the channel is closed.
		for open := true; open; {
			_, open = <-full
		}
	}()
	for packets := range full {
		if err := visit(packets); err != nil {
			return err
		}
		free <- packets
	}
	return readErr
}
