//go:build !unix

package ntpsync

import "net"

// lend keeps the NTP library from closing conn.
func lend(conn *net.UDPConn) (net.Conn, error) { return keptOpen{conn}, nil }

type keptOpen struct{ net.Conn }

func (keptOpen) Close() error { return nil }
