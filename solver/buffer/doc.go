// Package buffer solves one slotted FIFO buffer that is fed by sessions, each of
// which sends one or more packets in every slot until it ends.
//
// The model is that of Hoflack, De Vuyst, Wittevrongel and Bruneel,
// "Discrete-time buffer systems with session-based arrival streams". The buffer
// has no limit. Session lengths are geometric, and so are transmission times: in
// each slot the link finishes a packet with a fixed chance. Session starts and
// packets per slot have any distribution, and are independent from slot to slot.
//
// A delay counts the packet's own transmission, and a wait does not.
package buffer
