// Package e2e holds the live tests: the built binary sends real packets through
// real kernel queues, between namespaces that the tests make.
//
// The tests run one at a time. Where the system refuses namespaces or lacks a
// tool they skip with the reason, and in CI they fail.
package e2e
