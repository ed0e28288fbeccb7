package ntpsync

import (
	"encoding/hex"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func fromHex(text string) []byte {
	bytes, err := hex.DecodeString(strings.Join(strings.Fields(text), ""))
	if err != nil {
		panic(err)
	}
	return bytes
}

var clientRequest = fromHex(`23 00 06 20  00000000 00000000 00000000
	0000000000000000 0000000000000000 0000000000000000 0123456789abcdef`)

func TestTimestampsMatchKnownDates(t *testing.T) {
	for date, want := range map[string]timestamp{
		"1972-01-01T00:00:00.5Z": 2_272_060_800<<32 | 1<<31, // RFC 5905, figure 4
		"2036-02-08T00:00:00Z":   63_104 << 32,              // the same, in era 1
	} {
		at, _ := time.Parse(time.RFC3339, date)
		if got := toTimestamp(at.UnixNano()); got != want {
			t.Errorf("%s is %#x, want %#x", date, got, want)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		if at := rapid.Int64Range(0, 4.2e18).Draw(t, "at"); toTimestamp(at).unixNs() != at {
			t.Fatalf("%d came back as %d", at, toTimestamp(at).unixNs())
		}
	})
}

func TestOnlyClientRequestsAreAccepted(t *testing.T) {
	first := func(b byte) []byte { return append([]byte{b}, clientRequest[1:]...) }
	followedBy := func(start string, length int) []byte {
		return slices.Concat(clientRequest, fromHex(start), make([]byte, length-4))
	}
	for name, c := range map[string]struct {
		datagram []byte
		want     bool
	}{
		"version 4": {clientRequest, true}, "version 3": {first(0x1b), true}, "unsynchronised client": {first(0xe3), true},
		"extension field": {followedBy("f323001c", 28), true},
		"empty":           {nil, false}, "short": {clientRequest[:47], false},
		"version 0": {first(0x03), false}, "version 5": {first(0x2b), false},
		"peer": {first(0x21), false}, "server": {first(0x24), false}, "broadcast": {first(0x25), false},
		"control": {first(0x26), false}, "private": {first(0x27), false},
		"authenticated": {followedBy("00000001", 20), false}, "field of length zero": {followedBy("f3230000", 28), false},
		"field past the end": {followedBy("f3230100", 28), false},
	} {
		if _, ok := parseRequest(c.datagram); ok != c.want {
			t.Errorf("%s: accepted is %v", name, ok)
		}
	}
}

func TestRepliesInBasicAndInterleavedMode(t *testing.T) {
	var server responder
	const second = int64(time.Second)
	request := header(clientRequest)
	basic := server.reply(&request, second, second+second/2)
	if want := header(fromHex(`24 0a 06 ec  00000000 00000000 7f7f0101
		83aa7e8000000000 0123456789abcdef 83aa7e8100000000 83aa7e8180000000`)); basic != want {
		t.Errorf("basic reply %x", basic)
	}
	server.departed(&basic, second+second*3/4)
	request.set(originField, basic.get(receiveField))
	request.set(receiveField, 0x42)
	if got := server.reply(&request, 2*second, 3*second); got != header(fromHex(`24 0a 06 ec  00000000 00000000 7f7f0101
		83aa7e8000000000 0000000000000042 83aa7e8200000000 83aa7e81c0000000`)) {
		t.Errorf("interleaved reply %x", got)
	}
	for i := range int64(2 * rememberedReplies) {
		server.reply(&request, 4*second+i, 5*second)
	}
	if len(server.departures) > rememberedReplies {
		t.Errorf("%d replies are remembered", len(server.departures))
	}
}

func FuzzServer(f *testing.F) {
	f.Add(clientRequest)
	f.Add(slices.Concat(clientRequest, fromHex("f323001c"), make([]byte, 24)))
	f.Fuzz(func(t *testing.T, datagram []byte) {
		request, ok := parseRequest(datagram)
		if !ok {
			return
		}
		reply := new(responder).reply(&request, epoch, epoch+1)
		if _, loops := parseRequest(reply[:]); loops || len(reply) > len(datagram) || reply.get(originField) != request.get(transmitField) {
			t.Errorf("%x was answered with %x", datagram, reply)
		}
	})
}
