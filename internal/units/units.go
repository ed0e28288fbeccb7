// Package units reads rates, times, sizes and code points as people type them.
package units

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var quantity = regexp.MustCompile(`^([-+]?(?:\d[\d_]*\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?[\s\p{Zs}]*([^\d.,]*)$`)

// amount is a decimal number with the unit that follows it.
type amount struct {
	digits   string
	exponent int
	unit     string
}

func split(text, example string) (amount, error) {
	parts := quantity.FindStringSubmatch(strings.TrimSpace(text))
	switch {
	case parts != nil:
		exponent, _ := strconv.Atoi(parts[2]) // empty is zero
		return amount{strings.ReplaceAll(parts[1], "_", ""), exponent, parts[3]}, nil
	case strings.Contains(text, ","):
		return amount{}, fmt.Errorf("the comma in %.40q is ambiguous: write a decimal point, and no thousands separator", text)
	}
	return amount{}, notA(text, example)
}

func notA(text, example string) error { return fmt.Errorf("%.40q is not %s", text, example) }

// shifted scales by a power of ten before rounding to binary, so that 1.1k is exactly 1100.
func (a amount) shifted(power int) (float64, error) {
	value, err := strconv.ParseFloat(a.digits+"e"+strconv.Itoa(a.exponent+power), 64)
	if err != nil {
		return 0, a.tooLarge()
	}
	return value, nil
}

func (a amount) tooLarge() error { return fmt.Errorf("%.40se%d is too large", a.digits, a.exponent) }

// parseDecimal reads a number whose unit, in lower case and without spaces, stands for a power of ten.
func parseDecimal(text, example string, powers map[string]int) (float64, error) {
	a, err := split(text, example)
	if err != nil {
		return 0, err
	}
	power, known := powers[strings.ToLower(strings.Join(strings.Fields(a.unit), ""))]
	if !known && a.unit != "" {
		return 0, notA(text, example)
	}
	return a.shifted(power)
}

// ParseNumber reads a finite number without a unit.
func ParseNumber(text string) (float64, error) { return parseDecimal(text, "a finite number", nil) }

// ParseShare reads "0.01" or "1%".
func ParseShare(text string) (float64, error) {
	return parseDecimal(text, "a share such as 0.01 or 1%", map[string]int{"%": -2})
}

// ParsePackets reads a count such as "64", "64p" or "64 packets".
func ParsePackets(text string) (float64, error) {
	return parseDecimal(text, "a number of packets", map[string]int{"p": 0, "pkt": 0, "pkts": 0, "packet": 0, "packets": 0})
}

// ParsePerSecond reads a rate of events such as "500", "500/s" or "10 kpps".
func ParsePerSecond(text string) (float64, error) {
	return parseDecimal(text, "a number per second such as 500 or 10k", map[string]int{
		"/s": 0, "pps": 0, "hz": 0, "p/s": 0, "pkt/s": 0, "packets/s": 0, "sessions/s": 0,
		"k": 3, "k/s": 3, "kpps": 3, "khz": 3, "m": 6, "m/s": 6, "mpps": 6,
	})
}

var sizeUnit = regexp.MustCompile(`(?i)^(?:([kmgt])(i?))?(b|bytes?|octets?)?$`)

// ParseBytes reads "1500", "1500 B", "15 kB", "2G" or "16 KiB".
func ParseBytes(text string) (float64, error) {
	const example = "a number of bytes such as 1500 or 16KiB"
	a, err := split(text, example)
	if err != nil {
		return 0, err
	}
	parts := sizeUnit.FindStringSubmatch(a.unit)
	if parts == nil {
		return 0, notA(text, example)
	}
	return a.prefixed(parts[1], parts[2] != "", 1)
}

// prefixed applies a prefix such as k or mega, or its binary form, and then a factor.
func (a amount) prefixed(prefix string, binary bool, factor float64) (float64, error) {
	thousands := 0
	if prefix != "" {
		thousands = 1 + strings.IndexByte("kmgt", strings.ToLower(prefix)[0])
	}
	if binary {
		thousands, factor = 0, factor*math.Pow(1024, float64(thousands))
	}
	value, err := a.shifted(3 * thousands)
	if math.IsInf(value*factor, 0) {
		return 0, a.tooLarge()
	}
	return value * factor, err
}

var rateUnit = regexp.MustCompile(`(?i)^(?:(kilo|mega|giga|[kmgt])(i?))?(bits?|bytes?|b)?(/s|/sec|ps|persecond)?$`)

// ParseRate reads a bit rate such as "20Mbit", "20 Mbit/s", "20Mbps" or "20M",
// and returns bit/s. Unlike in tc, "mbps" is bits; only "MB/s" and "MBps" are bytes.
func ParseRate(text string) (float64, error) {
	const example = "a rate such as 20Mbit or 512 kbit/s"
	a, err := split(text, example)
	if err != nil {
		return 0, err
	}
	parts := rateUnit.FindStringSubmatch(strings.Join(strings.Fields(a.unit), ""))
	if parts == nil {
		return 0, notA(text, example)
	}
	base, per := parts[3], parts[4]
	if base == "B" && (per == "" || per == "PS") {
		return 0, fmt.Errorf("%.40q could be bits or bytes a second: write bit, as in 20Mbit", text)
	}
	bits := 1.0
	if base == "B" || strings.HasPrefix(strings.ToLower(base), "byte") {
		bits = 8
	}
	return a.prefixed(parts[1], parts[2] != "", bits)
}

// FormatRate writes bit/s so that ParseRate, and tc for a whole number, read it back exactly.
func FormatRate(rate float64) string {
	unit := "bit"
	for _, larger := range []string{"kbit", "Mbit", "Gbit"} {
		if rate == 0 || math.Mod(rate, 1000) != 0 {
			break
		}
		rate, unit = rate/1000, larger
	}
	return strconv.FormatFloat(rate, 'f', -1, 64) + unit
}

var timeUnits = map[string]time.Duration{
	"ns": time.Nanosecond, "nsec": time.Nanosecond, "nanosecond": time.Nanosecond,
	"us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "usec": time.Microsecond, "microsecond": time.Microsecond,
	"ms": time.Millisecond, "msec": time.Millisecond, "millisecond": time.Millisecond,
	"": time.Second, "s": time.Second, "sec": time.Second, "second": time.Second,
	"m": time.Minute, "min": time.Minute, "minute": time.Minute,
	"h": time.Hour, "hr": time.Hour, "hour": time.Hour, "d": 24 * time.Hour, "day": 24 * time.Hour,
}

// ParseDuration reads "20s", "1.5 ms", "2 min" or "1m30s". A bare number is seconds.
func ParseDuration(text string) (time.Duration, error) {
	const example = "a time such as 20s or 1.5ms"
	if compound, err := time.ParseDuration(strings.ToLower(strings.TrimSpace(text))); err == nil {
		return compound, nil
	}
	a, err := split(text, example)
	if err != nil {
		return 0, err
	}
	name := strings.ToLower(a.unit)
	unit, known := timeUnits[name]
	if !known {
		unit, known = timeUnits[strings.TrimSuffix(name, "s")]
	}
	if !known {
		return 0, notA(text, example)
	}
	count, err := a.shifted(0)
	nanoseconds := math.Round(count * float64(unit))
	if err != nil || math.Abs(nanoseconds) >= math.MaxInt64 {
		return 0, fmt.Errorf("%.40q is too long a time", text)
	}
	return time.Duration(nanoseconds), nil
}
