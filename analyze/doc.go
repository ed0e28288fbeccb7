// Package analyze turns the records of a run into a result: for each class the
// measured waits and loss, the same packets replayed through an ideal router,
// the queueing models, and a verdict on whether they agree.
package analyze
