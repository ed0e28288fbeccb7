// Package slots holds the mathematics that the discrete-time models share: what
// arrives in a slot, the moments of a queue that sends one packet per slot, and
// tail probabilities from generating functions.
package slots
