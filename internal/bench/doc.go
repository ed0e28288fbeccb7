// Command bench runs qoslab and its peers in turn over the same three
// namespaces, judges them all by tcpdump, and prints the tables of
// docs/performance.md. It needs Linux and Debian's tcpdump, iperf, iperf3,
// d-itg, mgen and irtt, and sends nothing outside its namespaces.
//
//	go run ./internal/bench
//	go run ./internal/bench -rows gap,rate -tools qoslab,iperf3 -rounds 1
package main
