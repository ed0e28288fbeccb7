package clock

import (
	"time"

	"golang.org/x/sys/unix"
)

// preciseSleep goes to the kernel itself, since Go's timers round up to a millisecond.
func preciseSleep(length time.Duration) {
	request := unix.NsecToTimespec(int64(length))
	_ = unix.Nanosleep(&request, nil) // a signal only wakes the pacer early
}
