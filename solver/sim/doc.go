// Package sim simulates a scenario's router under any source of packets.
//
// It repeats the run with independent seeds, on all cores, and pools the
// replications. Confidence intervals come from the differences between
// replications, never from those between packets, whose waits are far from
// independent. A result depends on the seed but not on the number of cores.
package sim
