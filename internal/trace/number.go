package trace

import (
	"math"
	"strconv"
	"strings"
)

// number is a decimal kept exactly to nine places, since a float64 cannot hold
// the nanoseconds of an epoch time. Both parts carry the sign.
type number struct{ whole, billionths int64 }

func (n number) float() float64 { return float64(n.whole) + float64(n.billionths)/1e9 }

// times returns the number of nanoseconds in n units, and whether an int64 holds it with room to spare.
func (n number) times(unit int64) (int64, bool) {
	if math.Abs(n.float())*float64(unit) > 9e18 {
		return 0, false
	}
	return n.whole*unit + n.billionths*unit/1e9, true
}

// parseNumber reads a number whose decimal mark is '.' or ','. Thousands may be
// set apart by the other mark, by an apostrophe or by a space.
func parseNumber(cell string, mark byte) (number, bool) {
	digits := strings.TrimPrefix(cell, "+")
	sign := int64(1)
	if rest, negative := strings.CutPrefix(digits, "-"); negative {
		digits, sign = rest, -1
	}
	var n number
	i := 0
	for ; i < len(digits) && isDigit(digits[i]); i++ {
		if n.whole > (math.MaxInt64-9)/10 {
			return number{}, false
		}
		n.whole = 10*n.whole + int64(digits[i]-'0')
	}
	seen := i
	if i < len(digits) && digits[i] == mark {
		place := int64(1e8)
		for i++; i < len(digits) && isDigit(digits[i]); i++ {
			n.billionths += place * int64(digits[i]-'0')
			if place == 1 && i+1 < len(digits) && isDigit(digits[i+1]) && digits[i+1] >= '5' {
				n.billionths++
			}
			place /= 10
			seen++
		}
	}
	switch {
	case seen == 0:
		return number{}, false
	case i == len(digits):
		return number{sign * (n.whole + n.billionths/1e9), sign * (n.billionths % 1e9)}, true
	case digits[i] == 'e' || digits[i] == 'E':
		return parseScientific(cell, mark)
	}
	if plain, ok := ungroup(cell, mark); ok {
		return parseNumber(plain, mark)
	}
	return number{}, false
}

func parseScientific(cell string, mark byte) (number, bool) {
	value, err := strconv.ParseFloat(strings.Replace(cell, string(mark), ".", 1), 64)
	if err != nil || math.Abs(value) > 9e18 {
		return number{}, false
	}
	return parseNumber(strconv.FormatFloat(value, 'f', -1, 64), '.')
}

// ungroup removes thousands separators, if they stand where they should.
func ungroup(cell string, mark byte) (string, bool) {
	whole, fraction, hasFraction := strings.Cut(cell, string(mark))
	at := strings.IndexAny(whole, ".,' \u00a0\u202f")
	if at < 1 || len(strings.TrimLeft(whole[:at], "+-")) > 3 || whole[0] == '0' {
		return "", false
	}
	groups := strings.Split(whole, string([]rune(whole[at:])[0]))
	for _, group := range groups[1:] {
		if len(group) != 3 {
			return "", false
		}
	}
	plain := strings.Join(groups, "")
	if hasFraction {
		plain += string(mark) + fraction
	}
	return plain, true
}

func isNumber(cell string) bool {
	_, withPoint := parseNumber(cell, '.')
	_, withComma := parseNumber(cell, ',')
	return withPoint || withComma
}

// decimalMark returns the mark under which more of the cells are numbers, or usual if that is a tie.
func decimalMark(cells []string, usual byte) byte {
	pointLead := 0
	for _, cell := range cells {
		if _, ok := parseNumber(cell, '.'); ok {
			pointLead++
		}
		if _, ok := parseNumber(cell, ','); ok {
			pointLead--
		}
	}
	switch {
	case pointLead > 0:
		return '.'
	case pointLead < 0:
		return ','
	}
	return usual
}
