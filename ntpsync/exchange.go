package ntpsync

import "time"

// Exchange holds the four times of one NTP exchange. Sent and Received are on
// the client's clock.
type Exchange struct {
	Sent           int64 `json:"sent_ns"`
	ServerReceived int64 `json:"server_received_ns"`
	ServerSent     int64 `json:"server_sent_ns"`
	Received       int64 `json:"received_ns"`
}

// RoundTrip is the time that the request and the reply spent on the path.
func (e Exchange) RoundTrip() time.Duration {
	return time.Duration((e.Received - e.Sent) - (e.ServerSent - e.ServerReceived))
}

// Offset is the offset if both directions took equally long. However unequal
// they were, it is wrong by no more than half the round trip.
func (e Exchange) Offset() time.Duration {
	return time.Duration(e.ServerReceived-e.Sent) - e.RoundTrip()/2
}

// possible is false if a clock jumped during the exchange, or the times are damaged.
func (e Exchange) possible() bool {
	return e.Sent > 0 && e.ServerReceived > 0 &&
		e.Received >= e.Sent && e.ServerSent >= e.ServerReceived && e.RoundTrip() >= 0
}
