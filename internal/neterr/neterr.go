// Package neterr tells network errors apart in the same way on every system.
package neterr

import (
	"errors"
	"runtime"
	"syscall"
)

// Winsock has its own numbers, which package syscall does not match to the portable names.
const (
	winsockInUse    = syscall.Errno(10048)
	winsockNotLocal = syscall.Errno(10049)
	winsockReset    = syscall.Errno(10054)
	winsockRefused  = syscall.Errno(10061)
)

// Refused reports whether the peer's host said that nothing listens on the port.
func Refused(err error) bool {
	if runtime.GOOS == "windows" {
		// A closed UDP port shows as a reset there.
		return errors.Is(err, winsockRefused) || errors.Is(err, winsockReset)
	}
	return errors.Is(err, syscall.ECONNREFUSED)
}

// PortBusy reports whether another socket has the port.
func PortBusy(err error) bool {
	return errors.Is(err, syscall.EADDRINUSE) || errors.Is(err, winsockInUse)
}

// NotLocal reports whether an address to bind is not one of this host's.
func NotLocal(err error) bool {
	return errors.Is(err, syscall.EADDRNOTAVAIL) || errors.Is(err, winsockNotLocal)
}
