// Package study answers questions that take many runs: it simulates a scenario
// with its own traffic sources, and sweeps scenario keys with the models, the
// simulation and live measurements side by side.
package study

// resultVersion is the version of the JSON that the results marshal to.
const resultVersion = 1
