package trace

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

type reading struct {
	packets  []Packet
	totals   Totals
	warnings string
}

func read[Content string | []byte](content Content, options Options) (reading, error) {
	reader, err := newReader("file", bytes.NewReader([]byte(content)), options)
	if err != nil {
		return reading{}, err
	}
	var r reading
	err = reader.Each(func(packet *Packet) bool {
		r.packets = append(r.packets, *packet)
		return len(r.packets) < 100_000
	})
	r.totals, r.warnings = reader.Totals(), strings.Join(reader.Warnings(), "\n")
	return r, err
}

func mustRead[Content string | []byte](t *testing.T, content Content, options Options) reading {
	t.Helper()
	r, err := read(content, options)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// String lists the packets as time:size.
func (r reading) String() string {
	var words []string
	for _, packet := range r.packets {
		words = append(words, fmt.Sprintf("%v:%d", time.Duration(packet.Time), packet.Size))
	}
	return strings.Join(words, " ")
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

func TestSlightDisorderIsSorted(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var text strings.Builder
		var want []int64
		for i, jitter := range rapid.SliceOfN(rapid.Int64Range(0, 50), 1, 200).Draw(t, "jitter") {
			want = append(want, int64(10*i)+jitter)
			fmt.Fprintln(&text, want[i], 100)
		}
		unordered := !slices.IsSorted(want)
		slices.Sort(want)
		got, err := read(text.String(), Options{TimeUnit: "ns", Times: "absolute"})
		if err != nil || len(got.packets) != len(want) || unordered != strings.Contains(got.warnings, "sorted") {
			t.Fatalf("%v, %d packets, warnings %q", err, len(got.packets), got.warnings)
		}
		for i, packet := range got.packets {
			if packet.Time != want[i]-want[0] {
				t.Fatalf("packet %d at %d, want %d", i, packet.Time, want[i]-want[0])
			}
		}
	})
}

func TestSortingAcrossWindows(t *testing.T) {
	rows := func(lateBy int) string {
		var text strings.Builder
		for i := range 5 * sortWindow {
			fmt.Fprintf(&text, "%d.0 100\n", i)
			if i == 3*sortWindow {
				fmt.Fprintf(&text, "%d.5 200\n", i-lateBy)
			}
		}
		return text.String()
	}
	got := mustRead(t, rows(sortWindow-2), Options{})
	if at := 2*sortWindow + 3; len(got.packets) != 5*sortWindow+1 || got.packets[at].Size != 200 {
		t.Errorf("the late packet is not in place %d of %d", at, len(got.packets))
	}
	_, err := read(rows(2*sortWindow+1), Options{})
	wantError(t, err, fmt.Sprintf("line %d: the time goes back", 3*sortWindow+2))
}

func TestFilter(t *testing.T) {
	packet := Packet{Protocol: UDP, SourcePort: 40000, DestinationPort: 5060, DSCP: 46, Class: `a "b"`,
		Source: [16]byte{10: 0xff, 0xff, 192, 0, 2, 1}, Destination: [16]byte{10: 0xff, 0xff, 198, 51, 100, 7}}
	for text, want := range map[string]bool{
		"": true, "udp": true, "TCP": false, "proto 17": true, "udp port 5060": true, "tcp port 5060": false,
		"src port 5060": false, "udp dst port 5000-5100": true, "dscp EF": true, "dscp 0": false,
		"host 198.51.100.7": true, "src host 198.51.100.7": false, "src 192.0.2.1": true, "dst net 198.51.100.0/24": true,
		"net 2001:db8::/32": false, `class "a \"b\""`: true, "class a": false,
		"not udp": false, "tcp or dscp ef": true, "udp and not (port 53 or port 5060)": false, "tcp and port 1 or udp": true,
	} {
		if filter, err := ParseFilter(text); err != nil || filter.Match(&packet) != want {
			t.Errorf("%q: %v, want a match of %v", text, err, want)
		}
	}
	for text, want := range map[string]string{
		"port 70000": "not a port", "port": "not a port", "(udp": "not closed", "udp)": "never opened",
		"voice": `not "voice"`, "udp and": "expected udp", "host example": "not an address", "17": "expected udp",
	} {
		_, err := ParseFilter(text)
		wantError(t, err, want)
	}
	_, err := read("0.1 100\n", Options{Filter: "udp port 53"})
	wantError(t, err, "needs each packet's protocol and port")
}

func TestFilteredClassesShareTheFilesTimeZero(t *testing.T) {
	const table = "time,size,class\n5.0,100,a\n5.5,200,b\n7.0,300,a\n"
	got := mustRead(t, table, Options{Filter: "class b"})
	if got.String() != "500ms:200" || got.totals.Span != 2*time.Second {
		t.Errorf("got %v over %v", got, got.totals.Span)
	}
}

func TestFilesThatAreNoTrace(t *testing.T) {
	for content, want := range map[string]string{
		"": "empty", "\n \n": "empty", "PK\x03\x04abc": "save it as CSV", "\x7fELF\x02\x01\x01\x00\x00\x00\x00\x00": "neither text nor",
		"Dear reader,\nhello\n": "found no packets", strings.Repeat("x", 1<<17): "longer than 64 KiB",
	} {
		_, err := read(content, Options{})
		wantError(t, err, want)
	}
	_, err := Open(t.TempDir(), Options{})
	wantError(t, err, "is a directory")
}

func FuzzFilter(f *testing.F) {
	f.Add(`not (udp dst port 1-2 or class "x") and src net 192.0.2.0/24 dscp EF`)
	f.Fuzz(func(_ *testing.T, text string) {
		if filter, err := ParseFilter(text); err == nil {
			filter.Match(&Packet{})
		}
	})
}

// checkInvariants is the body of the fuzz targets: whatever is read is in order and has a size.
func checkInvariants(t *testing.T, content []byte) {
	got, _ := read(content, Options{TrainGap: time.Millisecond})
	var last int64
	for _, packet := range got.packets {
		if packet.Time < last || packet.Size < 0 {
			t.Fatalf("packet of %d bytes at %d follows one at %d", packet.Size, packet.Time, last)
		}
		last = packet.Time
	}
}
