//go:build !linux

package ntpsync

import (
	"net"
	"time"
)

// stamps has nothing to read here: user-space times stand in, which lengthen
// the round trip and so the bound.
type stamps struct{}

func enableStamps(*net.UDPConn) stamps { return stamps{} }

func (stamps) departures(func(sent *header, leftNs int64)) {}

func arrival([]byte) int64 { return time.Now().UnixNano() }
