package units

import (
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/qoslab/qoslab/internal/testenv"
)

func TestMain(m *testing.M) { testenv.Seeded(m) }

func checkParser[T comparable](t *testing.T, parse func(string) (T, error), good map[string]T, bad ...string) {
	t.Helper()
	for text, want := range good {
		if got, err := parse(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v, want %v", text, got, err, want)
		}
	}
	for _, text := range append(bad, "", "NaN", "inf", "1e999", "1,5", "5 furlongs", "1 000") {
		if got, err := parse(text); err == nil {
			t.Errorf("%q is read as %v", text, got)
		}
	}
}

func TestRates(t *testing.T) {
	checkParser(t, ParseRate, map[string]float64{
		"20Mbit": 20e6, "20 Mbit/s": 20e6, "20Mbps": 20e6, "20mbps": 20e6, "20M": 20e6, "20 Mb/s": 20e6, "20MBit": 20e6, "2e7": 20e6,
		"20\u00a0megabits per second": 20e6, "2.5MB/s": 20e6, "2.5 MBps": 20e6, "1.1k": 1100, "1Kibit": 1024, "1_000bit": 1000,
	}, "20MB", "20 MBPS", "20ms")
}

func TestWrittenRatesReadBackExactly(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		rate := rapid.Float64Range(1, 1e12).Draw(t, "rate")
		if got, err := ParseRate(FormatRate(rate)); got != rate {
			t.Fatalf("%s: got %v, %v", FormatRate(rate), got, err)
		}
	})
}

func TestDurations(t *testing.T) {
	checkParser(t, ParseDuration, map[string]time.Duration{
		"20": 20 * time.Second, "20 Seconds": 20 * time.Second, "1m30s": 90 * time.Second, "1.5 min": 90 * time.Second,
		"1.5 ms": 1500 * time.Microsecond, "20 µs": 20 * time.Microsecond, "1e-3s": time.Millisecond,
	}, "400 years", "1e30 s")
}

func TestCounts(t *testing.T) {
	checkParser(t, ParseBytes, map[string]float64{"1500": 1500, "1500 B": 1500, "15kB": 15000, "16 KiB": 16384, "2G": 2e9, "1 TiB": 1 << 40, "-18": -18})
	checkParser(t, ParseShare, map[string]float64{"0.1%": 0.001, "7 %": 0.07, "1e-9": 1e-9})
	checkParser(t, ParsePerSecond, map[string]float64{"500/s": 500, "10 kpps": 1e4, "010": 10}, "5Mbit")
}

func TestCodePoints(t *testing.T) {
	checkParser(t, ParseDSCP, map[string]uint8{
		"EF": 46, "ef": 46, "46": 46, "0x2e": 46, "0b101110": 46, "af11": 10, "AF43": 38, "CS6": 48, "cs0": 0, "default": 0, "010": 10,
	}, "64", "184", "AF44", "AF51", "CS8", "-1")
	for code := range uint8(codePoints) {
		if got, err := ParseDSCP(DSCPName(code)); err != nil || got != code {
			t.Errorf("%d is named %s, which reads as %d, %v", code, DSCPName(code), got, err)
		}
	}
}

func FuzzParsersGiveFiniteNumbers(f *testing.F) {
	for _, seed := range []string{"20 Mbit/s", "1e308 KiB", "1e300 TB/s", "1m30s", "0.1%"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, parse := range []func(string) (float64, error){ParseRate, ParseBytes, ParseShare, ParsePerSecond} {
			if x, err := parse(text); err == nil && (math.IsNaN(x) || math.IsInf(x, 0)) {
				t.Errorf("%q is read as %v", text, x)
			}
		}
	})
}
