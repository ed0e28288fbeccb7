package ntpsync

const (
	// localStratum is the custom for a clock that follows nothing, so that clients prefer any real source.
	localStratum = 10
	// precision is 2^-20 s, about a microsecond, as a signed byte.
	precision = 256 - 20
	// rememberedReplies is how many replies back a client can ask when one really left.
	rememberedReplies = 4096
)

// responder makes the server's replies, and knows nothing of sockets.
//
// A reply cannot carry the time at which it really left. In interleaved mode
// (RFC 9769) the client names its last reply by that reply's receive timestamp,
// and the next reply carries the time at which the named one left.
type responder struct {
	departures map[timestamp]timestamp
	order      [rememberedReplies]timestamp
	next       int
}

// reply answers a request that arrived at receivedNs, with a reply that leaves no earlier than nowNs.
func (r *responder) reply(request *header, receivedNs, nowNs int64) header {
	reply := header{0: request.version()<<3 | modeServer, 1: localStratum, 2: request[2], 3: precision}
	copy(reply[12:], []byte{127, 127, 1, 1}) // the customary id of a local clock
	received := toTimestamp(receivedNs)
	for r.departures[received] != 0 {
		received++ // it names the reply, so it must be unique
	}
	now := toTimestamp(nowNs)
	if now == received {
		now++
	}
	// A second back, so that it also precedes the departure in an interleaved reply that follows at once.
	reply.set(referenceField, received-1<<32)
	reply.set(originField, request.get(transmitField))
	reply.set(receiveField, received)
	reply.set(transmitField, now)

	named := request.get(originField)
	if left, ok := r.departures[named]; ok && request.get(receiveField) != request.get(transmitField) {
		reply.set(referenceField, named-1<<32)
		reply.set(originField, request.get(receiveField))
		reply.set(transmitField, left)
		delete(r.departures, named)
	}
	r.remember(received, now)
	return reply
}

func (r *responder) remember(received, left timestamp) {
	if r.departures == nil {
		r.departures = make(map[timestamp]timestamp)
	}
	delete(r.departures, r.order[r.next])
	r.order[r.next], r.next = received, (r.next+1)%rememberedReplies
	r.departures[received] = left
}

// departed notes when the kernel saw a reply leave.
func (r *responder) departed(reply *header, leftNs int64) {
	if _, ok := r.departures[reply.get(receiveField)]; ok {
		r.departures[reply.get(receiveField)] = toTimestamp(leftNs)
	}
}
