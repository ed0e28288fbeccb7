// Package stpq solves the space-time priority queue, in which one class has the
// link first and the other the buffer.
//
// The model is that of Carballo-Lozano, Ayesta and Fiems, "Performance analysis
// of space-time priority queues". Two Poisson classes share one buffer and one
// exponential service rate. Class 0, streaming, is served first, without
// preemption. A packet of class 1, elastic, that finds the buffer full may push
// out the newest streaming packet.
//
// The state probabilities come from a recursion without subtraction, so they
// keep their relative accuracy at any buffer size and load.
package stpq
