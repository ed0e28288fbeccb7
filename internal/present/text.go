package present

import (
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Width is the number of columns that terminal output keeps within.
const Width = 80

// Wrap breaks a sentence into lines of at most Width columns, each ending in a
// newline. The first line starts with lead, and the others are indented as far.
func Wrap(lead, sentence string) string {
	var out strings.Builder
	out.WriteString(lead)
	indent := utf8.RuneCountInString(lead)
	column := indent
	for i, word := range words(sentence) {
		length := utf8.RuneCountInString(word)
		switch {
		case i == 0:
		case column+1+length > Width:
			out.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		default:
			out.WriteByte(' ')
			column++
		}
		out.WriteString(word)
		column += length
	}
	return out.String() + "\n"
}

var unitWord = regexp.MustCompile(`^([num]?s|ppm|[kMG]?bit/s|[KMG]iB)[.,;:)]*$`)

// words splits a sentence at its spaces, but keeps each unit with its number.
func words(sentence string) (split []string) {
	for _, word := range strings.Fields(Printable(sentence)) {
		if len(split) > 0 && unitWord.MatchString(word) {
			split[len(split)-1] += " " + word
		} else {
			split = append(split, word)
		}
	}
	return split
}

// Table aligns rows in columns: the first leftColumns to the left, the rest to the right.
func Table(leftColumns int, rows [][]string) string {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], utf8.RuneCountInString(cell))
		}
	}
	var out strings.Builder
	for _, row := range rows {
		cells := make([]string, len(row))
		for i, cell := range row {
			padding := strings.Repeat(" ", widths[i]-utf8.RuneCountInString(cell))
			if i < leftColumns {
				cells[i] = Printable(cell) + padding
			} else {
				cells[i] = padding + Printable(cell)
			}
		}
		out.WriteString(strings.TrimRight(strings.Join(cells, "  "), " ") + "\n")
	}
	return out.String()
}

// Printable turns control characters into spaces, so that a user's text cannot
// steer a terminal or start a new line of a script.
func Printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// CSVText keeps a spreadsheet from taking a user's text for a formula.
func CSVText(text string) string {
	if text != "" && strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return "'" + text
	}
	return text
}

// ShellWord quotes text as one word of a POSIX shell, if it needs quoting.
func ShellWord(text string) string {
	special := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_./:=,+@%", r)
	}
	if text != "" && !strings.ContainsFunc(text, special) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
