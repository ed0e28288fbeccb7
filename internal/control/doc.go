// Package control carries HTTP between a sender and a sink, encrypted and
// authenticated both ways from a shared secret alone.
//
// A connection is TLS 1.3 under a throwaway certificate that nobody checks.
// Before any HTTP, each side proves that it knows the secret with an HMAC over
// the TLS exporter. That value differs on every connection, so a proof cannot
// be replayed, nor relayed by someone who sits in the middle.
//
// The client proves first. A listener on the wire learns nothing to test
// guesses against, and whoever connects to a sink gets one guess for each
// connection. Someone who poses as the sink to a real sender does get a proof,
// and can then guess offline, at the cost of 600,000 rounds of PBKDF2 for each
// guess. The salt is fixed, so that work can be done in advance. A secret from
// [NewSecret] has 130 random bits and is beyond this; a word chosen by a person
// is not. Recorded connections stay private if the secret later leaks.
package control
