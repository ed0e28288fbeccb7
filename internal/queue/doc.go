// Package queue is the ideal router: one link behind one queue per class. The
// simulator, the replay of recorded runs, the inference and the software router
// all drive it.
//
// It has no clock. The caller offers packets in order of time, and hears of
// each exactly once, when it starts on the link or is dropped. Times are whole
// nanoseconds from any origin, the Unix epoch included. Packets of one instant
// all arrive before the link picks among them.
//
// A packet passes these stages, of which a scenario may leave out the policer
// and the ring:
//
//	policer -> class queue -> discipline -> transmit ring -> link
package queue
