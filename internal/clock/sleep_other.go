//go:build !linux

package clock

import "time"

// preciseSleep allows for timers that run up to a millisecond over.
func preciseSleep(length time.Duration) { time.Sleep(length - time.Millisecond) }
