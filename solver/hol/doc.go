// Package hol solves a slotted head-of-line priority queue whose arrivals are
// independent from slot to slot, though not always from class to class.
//
// The model is that of Walraevens, Steyaert and Bruneel, "Performance analysis
// of a single-server ATM queue with a priority scheduling". The link sends one
// packet per slot and the queues have no limit. The paper has two classes; to
// any class, those above it act as one, which gives up to eight.
//
// A delay counts the packet's own slot on the link, so the wait is one slot less.
// Tail probabilities are exact, with the paper's asymptotes beside them.
package hol
