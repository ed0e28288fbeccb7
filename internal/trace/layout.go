package trace

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// maxPreamble is the number of lines, besides comments, that may stand above a table's first row.
const maxPreamble = 20

const columnsAdvice = "name the time and size columns with --columns, as in --columns 2,3 (in a scenario, columns:)"

// layout is how a table is set out.
type layout struct {
	separator byte
	// firstRow indexes the sample, and rows holds the sample's cells from there on.
	firstRow int
	rows     [][]string
	// titles is empty if the table has no header.
	titles []string
	// column holds each role's column, or -1.
	column [roleCount]int
	notes  []string
}

// isRow reports whether cells could be a packet's: a time and a size.
func isRow(cells []string) bool {
	times, numbers := 0, 0
	for _, cell := range cells {
		if isNumber(withoutUnit(cell)) {
			numbers++
		} else if isTime(cell) {
			times++
		}
	}
	return numbers >= 2 || numbers == 1 && times >= 1
}

func findLayout(sample []line, columns string) (*layout, error) {
	l := &layout{}
	for _, separator := range separators {
		if candidate := layoutWith(sample, separator); len(candidate.rows) > 2*len(l.rows) {
			l = candidate
		}
	}
	if len(l.rows) == 0 {
		return nil, noRows(sample)
	}
	for i := range l.column {
		l.column[i] = -1
	}
	if err := l.findHeader(sample[:l.firstRow]); err != nil {
		return nil, err
	}
	if columns != "" {
		return l, l.chooseColumns(columns)
	}
	if l.column[roleTime] < 0 {
		l.column[roleTime] = l.column[roleGap]
	}
	return l, l.guessColumns()
}

func layoutWith(sample []line, separator byte) *layout {
	l := &layout{separator: separator}
	for i, line := range sample {
		if cells := split(nil, line.text, separator); !isComment(line.text) && isRow(cells) {
			if len(l.rows) == 0 {
				l.firstRow = i
			}
			l.rows = append(l.rows, cells)
		}
	}
	// A title line may hold two numbers too, but it has words where the rows have none.
	for len(l.rows) > 2 && isTitle(l.rows[0], l.rows[1]) && !isTitle(l.rows[2], l.rows[1]) {
		l.rows = l.rows[1:]
		for l.firstRow++; !slices.Equal(split(nil, sample[l.firstRow].text, separator), l.rows[0]); {
			l.firstRow++
		}
	}
	return l
}

func isTitle(cells, row []string) bool { return cells[0] != "" && !isTime(cells[0]) && isTime(row[0]) }

func noRows(sample []line) error {
	for _, line := range sample {
		if isNumber(strings.TrimSpace(line.text)) {
			return fmt.Errorf("line %d: %s is one column, and a trace needs two: a time and a size in bytes",
				line.number, quote(line.text))
		}
	}
	return fmt.Errorf("found no packets: expected rows of a time and a size, a web access log or a capture, but line %d is %s",
		sample[0].number, quote(sample[0].text))
}

// findHeader takes the roles from the last line above the rows that names any.
func (l *layout) findHeader(above []line) error {
	preamble := 0
	for _, line := range slices.Backward(above) {
		cells := split(nil, strings.TrimLeft(line.text, "#%/ "), l.separator)
		if !isComment(line.text) {
			preamble++
			if preamble == 1 && l.isBrokenRow(line.text) || preamble > maxPreamble {
				return fmt.Errorf("line %d: %s is not a time and a size; if it is a title, start it with #", line.number, quote(line.text))
			}
		}
		fits := len(cells) == len(l.rows[0]) || l.separator != blanks && len(cells) > 1 && !isComment(line.text)
		if l.titles == nil && fits && (preamble == 1 || slices.ContainsFunc(cells, hasRole)) {
			l.titles = cells
		}
	}
	var best [roleCount]int
	for i, title := range l.titles {
		if h := readHeading(title); h.role != roleNone && l.filled(i) && (l.column[h.role] < 0 || h.rank < best[h.role]) {
			l.column[h.role], best[h.role] = i, h.rank
		}
	}
	return nil
}

// isBrokenRow tells a first row with a bad cell from a title, which must not be skipped in silence.
func (l *layout) isBrokenRow(text string) bool {
	cells := split(nil, text, l.separator)
	if len(cells) == 0 || len(cells) > len(l.rows[0]) {
		return false
	}
	// "Capture 2" has the shape of a row, but a cell that went wrong is seldom so plain a word.
	if l.separator == blanks && plainWord.MatchString(cells[0]) {
		return false
	}
	return slices.ContainsFunc(cells, isTime)
}

var plainWord = regexp.MustCompile(`^\p{Lu}\p{Ll}{4,}:?$`)

func hasRole(title string) bool { return readHeading(title).role != roleNone }

func (l *layout) filled(column int) bool { return len(l.cells(column)) > 0 }

// cells returns the sample's cells in one column, without the empty ones.
func (l *layout) cells(column int) []string {
	var cells []string
	for _, row := range l.rows {
		if column < len(row) && row[column] != "" {
			cells = append(cells, row[column])
		}
	}
	return cells
}

func (l *layout) title(column int) string {
	if column < len(l.titles) {
		return l.titles[column]
	}
	return ""
}

func (l *layout) chooseColumns(columns string) error {
	names := strings.Split(columns, ",")
	if len(names) != 2 {
		return errors.New(columnsAdvice)
	}
	for i, role := range []role{roleTime, roleSize} {
		name := strings.TrimSpace(names[i])
		column := slices.IndexFunc(l.titles, func(title string) bool { return strings.EqualFold(title, name) })
		if number, err := strconv.Atoi(name); err == nil {
			column = number - 1
		}
		if column < 0 || !l.filled(column) {
			return fmt.Errorf("the table has no column %q", name)
		}
		l.column[role] = column
	}
	if l.column[roleTime] == l.column[roleSize] {
		return errors.New("the time and the size cannot be the same column")
	}
	return nil
}
