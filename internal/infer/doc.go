// Package infer works out what a router does from the packets that passed it:
// its link, its shaper's bucket, its scheduler, its queue limits, its policers
// and its marking. It never looks at what the router is meant to do, except to
// choose between explanations that fit the packets equally well.
//
// Every packet's send time and fate are known, so the router's backlog can be
// rebuilt at any moment (see backlog). The evidence is then of kinds that a
// stalled host cannot forge: who left before whom, the median spacing of
// departures from a backlog, and how much earlier than a plain link could have
// sent it a packet left.
//
// Run reads its source several times and keeps only the waiting packets,
// histograms and samples of fixed size. Times are seconds.
package infer
