package trace

import (
	"fmt"
	"slices"
	"strconv"
)

// guessColumns finds from their contents the time and size columns that no header named.
func (l *layout) guessColumns() error {
	var free []int
	for column := range l.rows[0] {
		if cells := l.cells(column); len(cells) > 0 && isTime(cells[0]) && !slices.Contains(l.column[:], column) {
			free = append(free, column)
		}
	}
	wanted := 0
	for _, role := range []role{roleTime, roleSize} {
		if l.column[role] < 0 {
			wanted++
		}
	}
	if len(free) > wanted {
		if at := slices.IndexFunc(free, l.numbersRows); at >= 0 {
			free = slices.Delete(free, at, at+1)
		}
	}
	if len(free) < wanted {
		return fmt.Errorf("cannot tell the time and the size in the row %q: %s", l.rows[0], columnsAdvice)
	}
	inDoubt := wanted > 0 && len(free) > wanted
	if l.column[roleTime] < 0 {
		// Sizes are whole, so a column that is not must be the time.
		at := max(0, slices.IndexFunc(free, func(column int) bool { return !l.whole(column) }))
		l.column[roleTime] = free[at]
		free = slices.Concat(free[at+1:], free[:at])
	}
	if l.column[roleSize] < 0 {
		l.column[roleSize] = free[max(0, slices.IndexFunc(free, l.whole))]
	}
	if inDoubt {
		l.notes = append(l.notes, fmt.Sprintf("took column %d for the time and column %d for the size; if that is wrong, %s",
			l.column[roleTime]+1, l.column[roleSize]+1, columnsAdvice))
	}
	return nil
}

// numbersRows reports whether a column counts 1, 2, 3.
func (l *layout) numbersRows(column int) bool {
	cells := l.cells(column)
	first, err := strconv.Atoi(cells[0])
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return err == nil && (len(cells) > 2 || first <= 1)
}

// whole reports whether a column could hold sizes.
func (l *layout) whole(column int) bool {
	cells := withoutUnits(l.cells(column))
	mark := decimalMark(cells, l.usualMark())
	return !slices.ContainsFunc(cells, func(cell string) bool {
		n, ok := parseNumber(cell, mark)
		return !ok && isTime(cell) || n.billionths != 0 || n.whole > maxSize
	})
}

// usualMark is the decimal mark of the places that use this separator.
func (l *layout) usualMark() byte {
	if l.separator == ';' {
		return ','
	}
	return '.'
}
