package trace

import (
	"slices"
	"strings"
	"time"
	"unicode"
)

// role is what a table's column holds.
type role int

const (
	roleNone role = iota
	roleTime
	roleGap
	roleSize
	roleProtocol
	roleDSCP
	roleSourcePort
	roleDestinationPort
	roleClass
	roleSession
	roleCount
)

// heading is what a column's title says about it.
type heading struct {
	role role
	// rank is lower for the better title of two with one role.
	rank int
	unit time.Duration
}

// titles lists each role's titles, best first, in lower case and without units or punctuation.
var titles = [roleCount][]string{
	roleTime: {
		"time", "timestamp", "frametimeepoch", "frametimerelative", "timeepoch", "timerelative", "relativetime", "reltime",
		"absolutetime", "epochtime", "utctime", "frametime", "datetime", "arrivaltime", "sent", "arrival", "epoch", "ts", "t",
		"elapsed", "date", "",
	},
	roleGap: {
		"gap", "delta", "deltatime", "timedelta", "frametimedelta", "frametimedeltadisplayed", "iat", "interarrival",
		"interarrivaltime", "interval", "ipg", "dt",
	},
	roleSize: {
		"iplen", "iplength", "size", "packetsize", "pktsize", "length", "packetlength", "len", "pktlen",
		"framelen", "framelength", "framesize", "",
	},
	roleProtocol:        {"ipproto", "protocol", "proto"},
	roleDSCP:            {"dscp", "ipdsfielddscp"},
	roleSourcePort:      {"srcport", "sourceport", "sport", "udpsrcport", "tcpsrcport"},
	roleDestinationPort: {"dstport", "destinationport", "destport", "dport", "udpdstport", "tcpdstport", "port"},
	roleClass:           {"class"},
	roleSession:         {"session"},
}

var unitWords = map[string]time.Duration{
	"s": time.Second, "sec": time.Second, "secs": time.Second, "second": time.Second, "seconds": time.Second,
	"ms": time.Millisecond, "msec": time.Millisecond, "millis": time.Millisecond, "milliseconds": time.Millisecond,
	"us": time.Microsecond, "µs": time.Microsecond, "μs": time.Microsecond, "usec": time.Microsecond,
	"micros": time.Microsecond, "microseconds": time.Microsecond,
	"ns": time.Nanosecond, "nsec": time.Nanosecond, "nanos": time.Nanosecond, "nanoseconds": time.Nanosecond,
}

var sizeWords = []string{"b", "byte", "bytes", "octets"}

func isUnit(word string) bool {
	word = strings.ToLower(word)
	return unitWords[word] != 0 || slices.Contains(sizeWords, word)
}

// cutUnit splits a cell such as "1.5 ms" or "64B". The unit comes in lower case, or is empty.
func cutUnit(cell string) (digits, unit string) {
	if cell == "" || isDigit(cell[len(cell)-1]) {
		return cell, ""
	}
	digits = strings.TrimRightFunc(cell, unicode.IsLetter)
	if unit = cell[len(digits):]; !isUnit(unit) {
		return cell, ""
	}
	return strings.TrimSpace(digits), strings.ToLower(unit)
}

func withoutUnit(cell string) string {
	digits, _ := cutUnit(cell)
	return digits
}

func withoutUnits(cells []string) []string {
	bare := make([]string, len(cells))
	for i, cell := range cells {
		bare[i] = withoutUnit(cell)
	}
	return bare
}

// readHeading understands titles such as "Time (ms)", "timeUs", "size_bytes" and "frame.len".
func readHeading(title string) heading {
	var found heading
	var name string
	inBytes := false
	for _, word := range words(title) {
		if unit, ok := unitWords[word]; ok {
			found.unit = unit
		} else if slices.Contains(sizeWords, word) {
			inBytes = true
		} else if word != "in" {
			name += word
		}
	}
	for candidate := roleTime; candidate < roleCount; candidate++ {
		rank := slices.Index(titles[candidate], name)
		// A bare unit, such as "seconds" or "bytes", is a title too.
		if rank >= 0 && (name != "" || candidate == roleTime && found.unit != 0 || candidate == roleSize && inBytes) {
			found.role, found.rank = candidate, rank
			break
		}
	}
	return found
}

// words breaks a title at punctuation and at camel-case humps, and lowers its case.
func words(title string) []string {
	var spaced strings.Builder
	var before rune
	for _, r := range title {
		if !unicode.IsLetter(r) && !unicode.IsDigit(r) {
			r = ' '
		} else if unicode.IsUpper(r) && unicode.IsLower(before) {
			spaced.WriteByte(' ')
		}
		spaced.WriteRune(unicode.ToLower(r))
		before = r
	}
	return strings.Fields(spaced.String())
}
