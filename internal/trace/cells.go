package trace

import "strings"

// blanks is the separator of a table whose columns are set apart by spaces.
const blanks = ' '

// separators are tried in this order. A comma comes after those that leave it free to be a decimal mark.
var separators = []byte{'\t', ';', ',', '|', blanks}

// split appends a line's cells, trimmed and without their quotes. It is not
// encoding/csv, which cannot take runs of blanks or padding around a quoted cell.
func split(cells []string, text string, separator byte) []string {
	if separator == blanks {
		return splitOnBlanks(cells, text)
	}
	for {
		searchFrom := 0
		if open := len(text) - len(strings.TrimLeft(text, " ")); open < len(text) && text[open] == '"' {
			searchFrom = open + quotedLength(text[open:])
		}
		end := strings.IndexByte(text[searchFrom:], separator)
		if end < 0 {
			return append(cells, unquote(text))
		}
		cells = append(cells, unquote(text[:searchFrom+end]))
		text = text[searchFrom+end+1:]
	}
}

// quotedLength returns the length of the quoted text that text starts with, or 0 if it is not closed.
func quotedLength(text string) int {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return i + 1
		}
		i++
	}
	return 0
}

func unquote(cell string) string {
	cell = strings.TrimSpace(cell)
	if last := len(cell) - 1; last > 0 && cell[0] == '"' && cell[last] == '"' {
		return strings.TrimSpace(strings.ReplaceAll(cell[1:last], `""`, `"`))
	}
	return cell
}

// splitOnBlanks keeps together a date and its time of day, and a number or a heading and its unit.
func splitOnBlanks(cells []string, text string) []string {
	for word := range strings.FieldsSeq(text) {
		word = unquote(word)
		if last := len(cells) - 1; last >= 0 && word != "" &&
			(word[0] == '(' || word[0] == '[' || isDate(cells[last]) && strings.Contains(word, ":") ||
				!isDigit(word[0]) && isUnit(word) && isNumber(cells[last])) {
			cells[last] += " " + word
		} else {
			cells = append(cells, word)
		}
	}
	return cells
}

func isDate(cell string) bool {
	return len(cell) == len(isoDate) && (cell[4] == cell[7] && !isDigit(cell[4]) || cell[2] == cell[5] && !isDigit(cell[2]))
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }
