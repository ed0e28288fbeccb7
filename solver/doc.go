// Package solver picks the queueing models that fit a scenario and says what each predicts.
//
// The models themselves are in the sub-packages, which are pure mathematics.
// This package translates a scenario into their terms, and names every
// assumption of theirs that the scenario breaks.
package solver
