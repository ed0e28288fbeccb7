package tc

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// object is a qdisc, a class or a filter. JSON, tc's plain output and tc's
// commands all come down to much the same keywords, each followed by its value.
type object struct {
	line int
	// role is qdisc, class or filter, and kind is such as htb or u32.
	role, kind string
	words      []string
	// fromJSON marks bare rates as bytes a second, where a command's are bits.
	fromJSON bool
	// typed marks a command, which leaves out what tc fills in.
	typed bool
	used  bool
}

func (o *object) has(keyword string) bool { return slices.Contains(o.words, keyword) }

// after returns the word that follows the first of the keywords that is there.
func (o *object) after(keywords ...string) string {
	for _, keyword := range keywords {
		if i := slices.Index(o.words, keyword); i >= 0 && i+1 < len(o.words) {
			return o.words[i+1]
		}
	}
	return ""
}

// from returns the part of the object that starts at a keyword.
func (o *object) from(keyword string) *object {
	part := *o
	part.words = nil
	if i := slices.Index(o.words, keyword); i >= 0 {
		part.words = o.words[i:]
	}
	return &part
}

// handle is a qdisc's or a class's number: major:minor.
type handle struct{ major, minor uint16 }

func parseHandle(text string) handle {
	major, minor, _ := strings.Cut(text, ":")
	return handle{uint16(parseHex(major)), uint16(parseHex(minor))}
}

// parseHex reads an empty or a bad number as zero, which in a handle means "none".
func parseHex(text string) uint32 {
	n, _ := strconv.ParseUint(strings.TrimPrefix(text, "0x"), 16, 32)
	return uint32(n)
}

func (o *object) id() handle     { return parseHandle(o.after("classid", "handle")) }
func (o *object) parent() handle { return parseHandle(o.after("parent")) }

func (o *object) String() string {
	return strings.TrimSpace(o.role + " " + o.kind + " " + o.after("classid", "handle", "fh"))
}

var quantity = regexp.MustCompile(`^(-?[\d.]+)([a-z]*)(/\d+)?$`)

// tc has units of its own: "mbps" is bytes, and the k of a size is 1024.
var (
	rateUnits = map[string]float64{
		"": 1, "bit": 1, "kbit": 1e3, "mbit": 1e6, "gbit": 1e9, "tbit": 1e12, "kibit": 1 << 10, "mibit": 1 << 20, "gibit": 1 << 30,
		"bps": 8, "kbps": 8e3, "mbps": 8e6, "gbps": 8e9, "kibps": 8 << 10, "mibps": 8 << 20,
	}
	sizeUnits = map[string]float64{
		"": 1, "b": 1, "p": 1, "k": 1 << 10, "kb": 1 << 10, "m": 1 << 20, "mb": 1 << 20, "g": 1 << 30, "gb": 1 << 30,
		"kbit": 1 << 7, "mbit": 1 << 17,
	}
	timeUnits = map[string]float64{"": 1e-6, "us": 1e-6, "usec": 1e-6, "ms": 1e-3, "msec": 1e-3, "s": 1, "sec": 1}
)

// scaled returns zero for a value that is missing, and NaN for one that cannot be read.
func scaled(text string, units map[string]float64) float64 {
	parts := quantity.FindStringSubmatch(strings.ToLower(text))
	if text == "" {
		return 0
	}
	if parts == nil || units[parts[2]] == 0 {
		return math.NaN()
	}
	number, err := strconv.ParseFloat(parts[1], 64)
	if err != nil || math.Abs(number) > 1e15 {
		return math.NaN()
	}
	return number * units[parts[2]]
}

func (o *object) rate(keyword string) float64 {
	text := o.after(keyword)
	if _, err := strconv.Atoi(text); err == nil && o.fromJSON {
		text += "bps"
	}
	return scaled(text, rateUnits)
}

func (o *object) size(keywords ...string) int { return int(scaled(o.after(keywords...), sizeUnits)) }

// unreadable returns the first setting whose value is not a number, such as a shell variable.
func (o *object) unreadable() string {
	for _, keyword := range []string{"rate", "ceil", "burst", "cburst", "buffer", "limit", "quantum", "overhead", "bands", "lat", "latency"} {
		value := o.after(keyword)
		if math.IsNaN(scaled(value, rateUnits)) && math.IsNaN(scaled(value, sizeUnits)) && math.IsNaN(scaled(value, timeUnits)) {
			return keyword + " " + value
		}
	}
	return ""
}
