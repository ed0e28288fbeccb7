// Package neterr tells network errors apart in the same way on every system.
package neterr

import (
	"errors"
	"runtime"
	"syscall"
)

// Winsock has its own numbers, which package syscall does not match to the portable names.
const (
	winsockReset   = syscall.Errno(10054)
	winsockRefused = syscall.Errno(10061)
)

// Refused reports whether the peer's host said that nothing listens on the port.
func Refused(err error) bool {
	if runtime.GOOS == "windows" {
		// A closed UDP port shows as a reset there.
		return errors.Is(err, winsockRefused) || errors.Is(err, winsockReset)
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}
