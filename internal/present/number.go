// Package present writes numbers, tables and users' text for people to read.
package present

import (
	"math"
	"strconv"
	"strings"
)

// Number writes a value to three significant digits, and never drops digits of a whole part.
func Number(value float64) string {
	size := math.Abs(value)
	switch {
	case math.IsNaN(value):
		return "-"
	case value == 0:
		return "0"
	case size < 1e-4 || size >= 1e12:
		return strconv.FormatFloat(value, 'g', 3, 64)
	}
	decimals := max(0, 2-int(math.Floor(math.Log10(size*roundsUp))))
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// roundsUp lifts a value that three digits round to the next power of ten, such as 999.6, over it.
const roundsUp = 1 / 0.9995

type unit struct {
	size float64
	name string
}

// scaled writes value in the largest of the units, given in rising order, that it reaches.
func scaled(value float64, units ...unit) string {
	if math.IsNaN(value) {
		return "-"
	}
	chosen := units[0]
	for _, u := range units {
		if math.Abs(value)*roundsUp >= u.size {
			chosen = u
		}
	}
	return Number(value/chosen.size) + " " + chosen.name
}

// Seconds writes a time such as "1.34 ms".
func Seconds(seconds float64) string {
	if seconds == 0 {
		return "0"
	}
	return scaled(seconds, unit{1e-9, "ns"}, unit{1e-6, "us"}, unit{1e-3, "ms"}, unit{1, "s"})
}

// BitRate writes a rate such as "20.0 Mbit/s".
func BitRate(bitsPerSecond float64) string {
	return scaled(bitsPerSecond, unit{1, "bit/s"}, unit{1e3, "kbit/s"}, unit{1e6, "Mbit/s"}, unit{1e9, "Gbit/s"})
}

// Bytes writes a size such as "4.00 MiB".
func Bytes(bytes float64) string {
	return scaled(bytes, unit{1, "B"}, unit{1 << 10, "KiB"}, unit{1 << 20, "MiB"}, unit{1 << 30, "GiB"})
}

// Percent writes a share such as "0.414%".
func Percent(share float64) string {
	if math.IsNaN(share) {
		return "-"
	}
	return Number(100*share) + "%"
}

// Count writes a whole number such as "15,754".
func Count[Integer ~int | ~int64 | ~uint64](count Integer) string {
	if count < 0 {
		return "-" + Count(uint64(-count))
	}
	digits := strconv.FormatUint(uint64(count), 10)
	var out strings.Builder
	for i, digit := range digits {
		if i > 0 && (len(digits)-i)%3 == 0 {
			out.WriteByte(',')
		}
		out.WriteRune(digit)
	}
	return out.String()
}
