// Package ntpsync relates two clocks without setting either.
//
// A [Client] makes NTP exchanges with [Serve] or any other NTP server. [Fit]
// turns them into a [Model], which takes the server's timestamps to the
// client's clock and says how wrong they can be. [FitShared], [Trusted] and
// [Envelope] make a Model where the two hosts cannot ask each other.
//
// Times are nanoseconds since 1970. An offset is the server's clock minus the client's.
package ntpsync
