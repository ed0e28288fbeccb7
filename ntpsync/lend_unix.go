//go:build unix

package ntpsync

import "net"

// lend returns a second descriptor of conn's socket. The NTP library closes
// what it is given, and reads kernel stamps only from a bare *net.UDPConn.
func lend(conn *net.UDPConn) (net.Conn, error) {
	file, err := conn.File()
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return net.FileConn(file)
}
