package configs

import (
	"fmt"
	"math"
	"os"
	"strings"
	"testing"
)

const sound = `version: 1
router: {rate: 20Mbit, mtu: 1500}
classes:
  - name: voice
    port: 5000
    size: 200
    traffic:
      model: selfsimilar
      hurst: 0.7
      session_rate: 8
      packet_rate: 50
  - name: data
    port: 5001
    size: 986
    traffic: {model: trains, session_rate: 175, length: 6}
`

func TestFaultsNameFileLineAndCause(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range [][3]string{
		{"0.7", "1", ":9: voice.traffic.hurst: must be above 0.5 and below 1, not 1"},
		{"0.7", "0.5", ":9: voice.traffic.hurst: must be above 0.5"},
		{"0.7", ".nan", `:9: voice.traffic.hurst: ".nan" is not a finite number`},
		{"0.7", "0,7", ":9: voice.traffic.hurst: the comma"},
		{"0.7", "", ":9: voice.traffic.hurst: has no value"},
		{"175", "17,5", ":15: data.traffic: unknown key \"5\": a comma ends a value"},
		{"175", "0", ":15: data.traffic.session_rate: must be from 1e-09"},
		{"175", "1e999", ":15: data.traffic.session_rate: 1e999 is too large"},
		{"5001", "5000", ":13: data.port: port 5000 is already used by voice"},
		{"5001", "70000", ":13: data.port: must be from 1 to 65535, not 70000"},
		{"data", "voice", `:12: voice.name: two classes are called "voice"`},
		{"data", `"a\nb"`, ":12: classes.1.name: \"a\\nb\" has a control character"},
		{"data", "\xe4\xe0\xed\xed\xfb\xe5", ":12: the text is in a code page"},
		{"986", "1501", ":14: data.size: 1501 bytes is above the MTU of 1500"},
		{"986", "43", ":14: data.size: 43 bytes is below the minimum of 44"},
		{"986", "{dist: exponential, mean: 986}", ":14: data.size: the model trains needs one fixed size"},
		{"200", "{dist: mix, values: {64: 1, 2000: 1}}", ":6: voice.size: 2000 bytes is above the MTU"},
		{"200", "{dist: mix, values: {64: 0}}", ":6: voice.size.values: must have 1 to"},
		{"hurst", "hurts", `:9: voice.traffic: unknown key "hurts": the nearest valid key is hurst`},
		{"port: 5001", "limit: 5", "the nearest valid key is queue_limit"},
		{"port: 5001", "queue_limit: 0", ":13: data.queue_limit: must be from 1 to 100000000, not 0 (or write none)"},
		{"port: 5001", "weight: 2", ":13: data.weight: is not used with scheduler priority, only with wrr or llq"},
		{"port: 5001", "size: 100", `:14: the key "size" is already set on line 13`},
		{"port: 5001", "dscp: 184", "write EF"},
		{"port: 5001", "expect: {p99: 5}", "needs a unit, such as 5ms"},
		{"port: 5001", "expect: {p999: 5ms}", "p999 is no percentile"},
		{"port: 5001", "expect: {loss: 1}", "for a percentage write 1%"},
		{"length: 6", "length: 6, hurst: 0.7", ":15: data.traffic.hurst: is not used with model trains, only with selfsimilar"},
		{", length: 6", "", ":15: data.traffic: the key length is missing"},
		{"length: 6", "length: 6.5", "a fixed length is a whole number"},
		{"length: 6", "length: {dist: negative_binomial, mean: 6, variance: 0.1}", "is too small for negative_binomial"},
		{"175", "9000, starts: bernoulli", "bernoulli allows one start a slot, and the rate asks for 3.6"},
		{"175", "9000, inlets: 3", "3 inlets cannot give the 3.6 starts"},
		{"session_rate: 175", "starts: joint", "needs a row in the scenario's joint table"},
		{"session_rate: 8", "session_rate: 1e8", "sessions live at once; the limit is 10000000"},
		{"model: trains", "model: train", "must be selfsimilar, trains, poisson"},
		{"size: 986\n    traffic: {model: trains, session_rate: 175, length: 6}", "traffic: {model: trace, file: gone.pcap}", ":14: data.traffic.file: the trace "},
		{"mtu: 1500", "pushout: 1", ":2: router.pushout: needs a shared buffer"},
		{"mtu: 1500", "match: dscp", ":12: data.dscp: BE is already used by voice"},
		{"mtu: 1500", "scheduler: llq", "llq needs a class with a weight"},
		{"20Mbit", "20MB", "could be bits or bytes"},
		{"version: 1", "colour: red\nversion: 2", ":2: version: 2 is newer than this qoslab"},
		{"1500}", "1500", "not valid YAML"},
		{"version: 1", "version: 1\n---", "a second YAML document"},
		{sound, "", ":1: not a scenario"},
		{"classes:\n", "classes:\n" + strings.Repeat("  - {}\n", 7), ":3: classes: must have 1 to 8 entries, not 9"},
	} {
		if err := os.WriteFile("bad.yaml", []byte(strings.Replace(sound, c[0], c[1], 1)), 0o600); err != nil {
			t.Fatal(err)
		}
		if _, err := Load("bad.yaml"); err == nil || !strings.HasPrefix(err.Error(), "bad.yaml:") || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q for %q: got %v, want %s", c[1], c[0], err, c[2])
		}
	}
}

func TestInputPastTheLimitsIsRefused(t *testing.T) {
	bomb := "a0: &a0 [x, x, x, x, x, x, x, x, x]\n"
	for i := 1; i < 20; i++ {
		bomb += fmt.Sprintf("a%d: &a%d [%s]\n", i, i, strings.Repeat(fmt.Sprintf("*a%d, ", i-1), 9))
	}
	for text, want := range map[string]string{
		bomb:                           "counting what aliases repeat",
		strings.Repeat("a:\n", 50_000): "more than 12000 lines",
		"a: &a [*a]":                   "counting what aliases repeat",
		strings.Repeat("[", 50_000):    "nested more than 32 deep",
		strings.Repeat("- ", 50_000):   "nested more than 32 deep",
		strings.Repeat("# x\n", 1<<19): "larger than",
	} {
		if _, err := Parse("big.yaml", []byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %s", text, err, want)
		}
	}
}

func TestValidateJudgesScenariosBuiltInCode(t *testing.T) {
	s := &Scenario{Router: Router{Rate: 1e6}, Classes: []Class{{Size: Size{Mean: 100}, Traffic: Traffic{Model: Poisson, PacketRate: 1}}}}
	if err := s.Validate(); err != nil {
		t.Fatal(err)
	}
	checkRoundTrip(t, s.WithDefaults())
	s.Classes[0].Traffic.PacketRate = math.NaN()
	if err := s.Validate(); err == nil || !strings.HasPrefix(err.Error(), "class1.traffic.packet_rate: must be from") {
		t.Errorf("got %v", err)
	}
}
