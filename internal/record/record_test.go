package record

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

const testRun = 0xabc

type fataler interface{ Fatal(...any) }

func save(t fataler, path string, content []byte) *File {
	if err := os.WriteFile(path, content, 0o644); err != nil {
		t.Fatal(err)
	}
	file, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func encode(departures []Departure, arrivals []Arrival, perBlock int) (sent, received []byte) {
	var sentOut, receivedOut bytes.Buffer
	w := NewWriter(&sentOut, testRun)
	for i := range departures {
		_ = w.Departure(&departures[i])
	}
	_ = w.Flush()
	w = NewWriter(&receivedOut, testRun)
	for i := range arrivals {
		if _ = w.Arrival(&arrivals[i]); i%perBlock == perBlock-1 {
			_ = w.Flush()
		}
	}
	_ = w.Note(Note{Status: &SinkStatus{Final: true}})
	return sentOut.Bytes(), receivedOut.Bytes()
}

func join(t fataler, dir string, sent, received []byte) (packets []Packet, unmatched uint64, sink *File) {
	sink = save(t, filepath.Join(dir, "received"), received)
	unmatched, err := Join(save(t, filepath.Join(dir, "sent"), sent), sink, func(batch []Packet) error {
		packets = append(packets, batch...)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return packets, unmatched, sink
}

func TestJoinEqualsALookup(t *testing.T) {
	dir := t.TempDir()
	rapid.Check(t, func(t *rapid.T) {
		departures := rapid.SliceOf(rapid.Make[Departure]()).Draw(t, "departures")
		arrivals := rapid.SliceOf(rapid.Make[Arrival]()).Draw(t, "arrivals")
		var want []Packet
		for i := range departures {
			departures[i].Seq, departures[i].Class = uint64(i), departures[i].Class%8
			want = append(want, Packet{Departure: departures[i]})
		}
		var wantUnmatched uint64
		for i := range arrivals {
			a := &arrivals[i]
			if a.Seq, a.DSCP = a.Seq%20, a.DSCP%64; a.Seq >= uint64(len(want)) {
				wantUnmatched++
			} else if p := &want[a.Seq]; p.Copies == 0 {
				*p = Packet{p.Departure, a.Time, 1, a.DSCP, a.Reordered, a.UserStamp, false}
			} else {
				p.Copies++
			}
		}
		sent, received := encode(departures, arrivals, 3)
		if got, unmatched, _ := join(t, dir, sent, received); !slices.Equal(got, want) || unmatched != wantUnmatched {
			t.Fatalf("got %v and %d unmatched, want %v and %d", got, unmatched, want, wantUnmatched)
		}
	})
}

// busyRun is 2000 packets a second of mixed sizes and sessions, all delivered.
func busyRun(count int) (departures []Departure, arrivals []Arrival) {
	random := rand.New(rand.NewPCG(1, 2))
	now := int64(1.8e18)
	for seq := range uint64(count) {
		now += int64(random.ExpFloat64() * 500e3)
		departures = append(departures, Departure{Seq: seq, Planned: now, Sent: now + 2000 + random.Int64N(3000),
			Session: uint32(seq/50) + random.Uint32N(60), Size: uint16(44 + random.IntN(1456)), Class: uint8(random.IntN(2))})
		arrivals = append(arrivals, Arrival{Seq: seq, Time: now + random.Int64N(2e6)})
	}
	return departures, arrivals
}

func TestRecordsTakeAtMost16BytesAPacket(t *testing.T) {
	departures, arrivals := busyRun(20000)
	sent, received := encode(departures, arrivals, 500)
	if size := float64(len(sent)+len(received)) / 20000; size > 16 {
		t.Errorf("%.1f bytes a packet", size)
	}
}

func TestAStragglerIsFoundHoweverLate(t *testing.T) {
	departures, arrivals := busyRun(3 * joinSpan)
	sent, received := encode(departures, append(arrivals[1:], arrivals[0]), 5000)
	packets, _, _ := join(t, t.TempDir(), sent, received)
	if len(packets) != len(departures) || slices.ContainsFunc(packets, func(p Packet) bool { return p.Copies != 1 }) {
		t.Error("not every packet arrived once")
	}
}

func TestDamageIsReportedAndNeverBecomesLoss(t *testing.T) {
	dir := t.TempDir()
	departures, arrivals := busyRun(2000)
	sent, whole := encode(departures, arrivals, 100)
	rapid.Check(t, func(t *rapid.T) {
		at, cut := rapid.IntRange(0, len(whole)-1).Draw(t, "at"), rapid.Bool().Draw(t, "cut")
		received := bytes.Clone(whole)
		if received[at] ^= 0x55; cut {
			received = received[:at]
		}
		packets, _, sink := join(t, dir, sent, received)
		known := 0
		for _, p := range packets {
			if !p.Unknown {
				if known++; p.Arrived != arrivals[p.Seq].Time {
					t.Fatalf("packet %d is wrong: %+v", p.Seq, p)
				}
			}
		}
		if !cut && (len(sink.Damage) != 1 || known < 1700) {
			t.Fatalf("damage %v left %d packets", sink.Damage, known)
		}
		if cut && (sink.Status.Final || known < int(sink.Records)-100) {
			t.Fatalf("of %d records before the cut, %d count", sink.Records, known)
		}
	})
}

func TestFilesOfDifferentRunsAreNotJoined(t *testing.T) {
	departures, _ := busyRun(1)
	sent, _ := encode(departures, nil, 1)
	var other bytes.Buffer
	_ = NewWriter(&other, testRun+1).Note(Note{})
	dir := t.TempDir()
	_, err := Join(save(t, dir+"/a", sent), save(t, dir+"/b", other.Bytes()), nil)
	if err == nil || !strings.Contains(err.Error(), "belongs to run") {
		t.Errorf("got %v", err)
	}
}

func FuzzBlocks(f *testing.F) {
	departures, arrivals := busyRun(5)
	sent, received := encode(departures, arrivals, 2)
	f.Add(sent, uint16(5))
	f.Add(received[headerSize:], uint16(2))
	f.Fuzz(func(t *testing.T, content []byte, count uint16) {
		var file File
		if file.scan(bytes.NewReader(content)) == nil {
			for _, damage := range file.Damage {
				if damage.Length <= 0 || damage.Offset+damage.Length > int64(len(content)) {
					t.Errorf("damage %+v in %d bytes", damage, len(content))
				}
			}
		}
		if packets, err := decodeDepartures(nil, header{count: count}, content); err == nil && len(packets) != int(count) {
			t.Errorf("%d departures of %d", len(packets), count)
		}
		if arrivals, err := decodeArrivals(nil, header{count: count}, content); err == nil && len(arrivals) != int(count) {
			t.Errorf("%d arrivals of %d", len(arrivals), count)
		}
	})
}
