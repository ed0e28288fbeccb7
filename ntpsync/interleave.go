package ntpsync

import (
	"bytes"
	"errors"
	"math/rand/v2"
)

// errStaleReply marks a datagram that answers no open request, such as a late reply to an earlier one.
var errStaleReply = errors.New("the reply does not match the request")

// interleaver adds interleaved mode (RFC 9769) to one query of the NTP library,
// which has it only for version 5. It shows the library a basic reply.
type interleaver struct {
	// previous is the receive timestamp of the last reply, or zero.
	previous timestamp
	request  header
	received timestamp
	// previousLeft is when the last reply left the server, if this one told.
	previousLeft timestamp
}

func (i *interleaver) ProcessQuery(query *bytes.Buffer) error {
	request := (*header)(query.Bytes())
	if i.previous != 0 {
		request.set(originField, i.previous)
		request.set(receiveField, timestamp(rand.Uint64()|1))
	}
	i.request = *request
	return nil
}

func (i *interleaver) ProcessResponse(datagram []byte) error {
	if len(datagram) < headerSize {
		return errors.New("the reply is too short for NTP")
	}
	reply := (*header)(datagram)
	i.received = reply.get(receiveField)
	switch origin := reply.get(originField); {
	case origin == i.request.get(transmitField):
	case origin == i.request.get(receiveField) && i.previous != 0:
		i.previousLeft = reply.get(transmitField)
		reply.set(originField, i.request.get(transmitField))
		// This reply left no earlier than its request came, which keeps the bound true.
		reply.set(transmitField, i.received)
	default:
		return errStaleReply
	}
	return nil
}
