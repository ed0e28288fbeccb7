package study

import (
	"strings"
	"testing"
)

func TestParseAxis(t *testing.T) {
	for text, want := range map[string]string{
		"hurst=0.55, 0.75,0.9":  "0.55 0.75 0.9",
		"load=0.1..0.4:0.1":     "0.1 0.2 0.3 0.4",
		"load=.1 .. .35 : .1":   "0.1 0.2 0.3",
		"pushout=0.3..0:0.1":    "0.3 0.2 0.1 0",
		"load=10%..30%:10,95%":  "10% 20% 30% 95%",
		"queue_limit=1..3,10":   "1 2 3 10",
		"queue_limit=1..9:x2":   "1 2 4 8",
		"rate=1000..1Mbit:x10":  "1000Mbit 100Mbit 10Mbit 1Mbit",
		"rate=10M..20M:5M":      "10M 15M 20M",
		"loss=1e-3,2e-3":        "1e-3 2e-3",
		"scheduler=fifo,wrr":    "fifo wrr",
		"file=../a.pcap":        "../a.pcap",
		"=1+1.size={a: 1, b},7": "{a: 1, b} 7",
	} {
		axis, err := ParseAxis(text)
		if got := strings.Join(axis.Values, " "); err != nil || got != want {
			t.Errorf("%s gives %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestBadAxes(t *testing.T) {
	for text, want := range map[string]string{
		"hurst":               "KEY=VALUES",
		"hurst=":              "missing",
		"hurst=0.6,,0.7":      "missing",
		"load=0.1..0.9":       "a step",
		"load=0.1:0.1:0.9":    "FROM..TO:STEP",
		"load=0.1-0.9":        "FROM..TO:STEP",
		"load=0.1..0.9..0.1":  "FROM..TO:STEP",
		"load=0.1..0.9:0":     "above 0",
		"load=0..1:x2":        "above 0",
		"load=0..1:1e-300":    "at most 1000",
		"load=1..1e999:1":     "finite",
		"seed=1..600,1..600":  "at most 1000",
		"rate=500k..2M:500k":  "one unit",
		"load=-1e308..1e308:": "FROM..TO:STEP",
	} {
		if _, err := ParseAxis(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v, want %q", text, err, want)
		}
	}
}

func TestNumbersAreInBaseUnits(t *testing.T) {
	for text, want := range map[string]float64{"0.5": 0.5, "80%": 0.8, "64": 64, "20Mbit": 20e6, "5ms": 0.005, "2min": 120, "1500B": 1500} {
		if got := numberOf("key", text); got == nil || *got != want {
			t.Errorf("%s is %v, want %g", text, got, want)
		}
	}
	if minutes, megabits := numberOf("duration", "2m"), numberOf("rate", "2m"); *minutes != 120 || *megabits != 2e6 {
		t.Errorf("2m is %g s and %g bit/s", *minutes, *megabits)
	}
}

func FuzzParseAxis(f *testing.F) {
	for _, seed := range []string{"a=1,2", "a=0.1..0.9:0.1", "a=1..64M:x2", "a={b,c},[1]"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if axis, err := ParseAxis(text); err == nil && (axis.Key == "" || len(axis.Values) == 0 || len(axis.Values) > MaxPoints) {
			t.Errorf("%q gives key %q with %d values", text, axis.Key, len(axis.Values))
		}
	})
}
