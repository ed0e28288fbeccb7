// Package trains solves a slotted priority queue that is fed by sessions, each
// of which sends one packet in every slot until it ends.
//
// The model is that of Walraevens, Wittevrongel and Bruneel, "Performance
// Analysis of a Priority Queue with Session-based Arrivals and its Application
// to E-commerce Web Servers". The link sends one packet per slot, the queues
// have no limit, session starts are independent from slot to slot, and lengths
// have any distribution. The paper has two classes; to any class, those above
// it act as one, which gives up to eight.
//
// A delay counts the packet's own slot on the link, so the wait is one slot less.
package trains
