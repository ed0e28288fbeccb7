package probe

import (
	"bytes"
	"errors"
	"testing"
)

var wire = []byte{0xd1, 0x10, 1, 2, 3, 4, 5, 6, 7, 8, 0, 0, 0, 0, 0x12, 0x34}

func TestWireFormat(t *testing.T) {
	want := Header{Kind: Measured, Run: 0x0102030405060708, Seq: 0x1234}
	if got, err := Parse(wire); err != nil || got != want {
		t.Errorf("got %+v, %v", got, err)
	}
	if _, err := Parse(wire[:15]); !errors.Is(err, ErrShort) {
		t.Errorf("15 bytes: %v", err)
	}
	if _, err := Parse(make([]byte, 16)); !errors.Is(err, ErrStray) {
		t.Errorf("zeros: %v", err)
	}
	frame := append(make([]byte, 42), wire...)
	if seq, ok := FindSeq(frame, want.Run); !ok || seq != want.Seq {
		t.Errorf("in a frame: %d, %v", seq, ok)
	}
	if _, ok := FindSeq(frame, want.Run+1); ok {
		t.Error("found another run's packet")
	}
	if _, ok := FindSeq(frame[:len(frame)-1], want.Run); ok {
		t.Error("found a packet in a frame that is cut short")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(wire)
	f.Fuzz(func(t *testing.T, payload []byte) {
		header, err := Parse(payload)
		if err != nil {
			return
		}
		again := make([]byte, HeaderSize)
		header.Put(again)
		if !bytes.Equal(again, payload[:HeaderSize]) {
			t.Errorf("%x became %x", payload, again)
		}
	})
}
