// Package mg1 solves one link with Poisson arrivals and any service times:
// FIFO, or strict priority without preemption, with or without queue limits.
// It is the engine of the models poisson and mixture.
//
// With limits, each class is an M/G/1/K queue whose link is sometimes away (line.go).
// For the high class it is away while it sends a low packet. For the low class,
// a packet holds the link until the high packets that came meanwhile have left
// too, and the link is away while the high class alone keeps it busy (cycle.go).
// Means and losses need only sums of positive terms, so small ones keep their digits.
// Without limits, Cobham's formula applies (cobham.go).
//
// The distribution of the wait comes from its Laplace transform (invert.go).
package mg1
