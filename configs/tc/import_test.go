package tc

import (
	"strings"
	"testing"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/configs/internal/devicetest"
)

func checkImport(t *testing.T, text string, options ImportOptions, want string, wantNotes ...string) []string {
	t.Helper()
	s, notes, err := Import([]byte(text), options)
	if err != nil || !Recognize([]byte(text)) {
		t.Fatal("not recognized, or:", err)
	}
	if got := devicetest.Describe(s); got != want {
		t.Errorf("got  %s\nwant %s\nwith %q", got, want, notes)
	}
	devicetest.CheckNotes(t, notes, wantNotes...)
	return notes
}

// The fixtures are what iproute2 6.1 printed.
func TestRealOutputInBothForms(t *testing.T) {
	for _, name := range []string{"llq-json.txt", "llq-plain.txt"} {
		for _, lineEnd := range []string{"\n", "\r\n"} {
			text := strings.ReplaceAll(devicetest.Fixture(t, name), "\n", lineEnd)
			if notes := checkImport(t, text, ImportOptions{}, "20Mbit+38 llq dscp burst5000 | 63000/EF q20 | 63001/AF41 q64 w3 | 63002/BE q64 w1"); len(notes) > 0 {
				t.Errorf("%s is understood in full, yet: %q", name, notes)
			}
		}
	}
}

// Linux sorts by the old TOS bits, so AF11 lands in the last band, and EF never in the first.
func TestBandsFollowThePriomap(t *testing.T) {
	checkImport(t, devicetest.Fixture(t, "tbf-json.txt"), ImportOptions{},
		"20Mbit+14 priority dscp burst2000 | 63000/4 q1000 | 63001/BE q1000 | 63002/AF11 q1000", "txqueuelen")
}

const newerJSON = `[{"kind":"htb","handle":"1:","root":true,"options":{"r2q":10,"default":"0x20","direct_qlen":500}},
{"kind":"fq_codel","handle":"8001:","parent":"1:10","options":{"limit":300,"ecn":true}},{"kind":"ingress","handle":"ffff:","parent":"ffff:fff1"}]
[{"class":"htb","handle":"1:1","root":true,"rate":1250000,"ceil":1250000,"burst":1600,"cburst":1600},
{"class":"htb","handle":"1:10","parent":"1:1","leaf":"0x8001","prio":0,"quantum":1500,"rate":750000,"ceil":1250000,"burst":1600,"cburst":1600},
{"class":"htb","handle":"1:20","parent":"1:1","prio":0,"quantum":1500,"rate":250000,"ceil":625000,"burst":1600,"cburst":1600}]
[{"parent":"1:","protocol":"ip","pref":1,"kind":"flower","chain":0,"options":{"handle":1,"classid":"1:10","keys":{"ip_proto":"udp","dst_port":5004}}},
{"parent":"1:","protocol":"ip","pref":2,"kind":"fw","chain":0,"options":{"handle":"0x6","classid":"1:10"}}]`

func TestClassesInJSONWithGuaranteedRates(t *testing.T) {
	// Each leaf gets its own rate, 6 and 2 Mbit/s, and half of the other 2.
	checkImport(t, newerJSON, ImportOptions{}, "10Mbit+14 wrr port burst1600 | 5004/BE q300 w2.33 | 63001/BE q500 w1",
		"line 2: qdisc fq_codel 8001: is taken as a plain FIFO", "qdisc ingress ffff: is left out", "line 5: the ceiling of 5.00 Mbit/s", "line 7: filter fw")
}

const handWritten = `#!/bin/sh
DEV=eth0
modprobe sch_htb
sudo tc qdisc add dev $DEV handle 1: root htb default 20
tc class add dev $DEV parent 1: classid 1:1 htb rate 1mbps burst 2k cburst 2k # bytes a second
tc class add dev $DEV parent 1:1 classid 1:10 htb rate 4mbit ceil 8mbit prio 1
tc class add dev $DEV parent 1:1 classid 1:20 htb rate 4mbit ceil 8mbit prio 2
tc qdisc add dev $DEV parent 1:10 bfifo limit 10140
tc filter add dev $DEV protocol ip parent 1:0 prio 2 u32 \
  match u16 0x1388 0xfff8 at 22 flowid 1:10
tc filter add dev $DEV protocol ip parent 1:0 prio 1 u32 match ip dport 5000 0xffff flowid 1:20
tc filter add dev $DEV protocol ip parent 1:0 prio 3 u32 match ip dst 192.0.2.7/32 flowid 1:10
`

func TestAHandWrittenScript(t *testing.T) {
	checkImport(t, handWritten, ImportOptions{}, "8Mbit+14 priority port burst2048 | 5007/BE q10 | 5000/BE q1000",
		`line 3: "modprobe sch_htb" is left out`, "line 7: class htb 1:20 is guaranteed 4.00 Mbit/s", "line 12: filter u32 tests more than")
}

func TestOneOfSeveralDevicesWithoutAShaper(t *testing.T) {
	const shown = "qdisc pfifo 1: dev a root limit 10p\nqdisc pfifo 1: dev b root limit 20p"
	checkImport(t, shown, ImportOptions{Device: "b", Rate: 1e6}, "1Mbit+14 fifo port | 63000/BE q20", "the device a is left out")
}

func TestImportSaysWhatItNeeds(t *testing.T) {
	for text, want := range map[string]string{
		"qdisc htb 1: root refcnt 2 r2q 10 default 0x10":                           "without its classes",
		"qdisc pfifo 1: root refcnt 2 limit 10p":                                   "give the rate with --rate",
		"qdisc pfifo 1: dev a root limit 10p\nqdisc pfifo 1: dev b root limit 10p": "a, b: choose a device with --interface",
		"qdisc cake 1: root bandwidth 5Mbit":                                       `"cake" on line 1 is not one that can be imported`,
		"tc qdisc add dev eth0 root tbf rate $RATE burst 2k":                       `"rate $RATE" on line 1 is not a number`,
		"\n[{\"kind\":\"htb\",":                                                    "the JSON that starts on line 2 is broken",
		strings.Repeat("class htb 1:1 root\n", 5000):                               "more than 2000",
	} {
		if _, _, err := Import([]byte(text), ImportOptions{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

func FuzzImport(f *testing.F) {
	for _, text := range []string{newerJSON, handWritten, devicetest.Fixture(f, "llq-json.txt"), devicetest.Fixture(f, "llq-plain.txt"), devicetest.Fixture(f, "tbf-json.txt")} {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		if s, _, err := Import(text, ImportOptions{}); err == nil {
			if _, err := configs.Parse("imported.yaml", s.YAML()); err != nil {
				t.Error(err)
			}
		}
	})
}
