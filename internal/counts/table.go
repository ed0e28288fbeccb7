// Package counts reads distributions of whole numbers as they are typed on a
// command line: session lengths, packets per slot and joint counts per slot.
package counts

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/qoslab/qoslab/internal/units"
	"github.com/qoslab/qoslab/solver/hol"
)

// ParseTable reads rows such as "0,0=0.7 1,0=0.1 1,2=0.2". Spaces, semicolons
// or new lines part the rows.
func ParseTable(text string) ([]hol.Outcome, error) {
	rows := strings.FieldsFunc(closeUp(text), func(r rune) bool { return r == ';' || unicode.IsSpace(r) })
	if len(rows) == 0 {
		return nil, fmt.Errorf("no rows: write them as %s", tableForm)
	}
	table := make([]hol.Outcome, len(rows))
	for i, row := range rows {
		counts, weight, found := strings.Cut(row, "=")
		if !found {
			return nil, fmt.Errorf("row %d, %q, has no weight: write rows as %s", i+1, row, tableForm)
		}
		var err error
		if table[i].Weight, err = units.ParseShare(weight); err != nil {
			return nil, fmt.Errorf("row %d: %w", i+1, err)
		}
		for field := range strings.SplitSeq(counts, ",") {
			count, err := strconv.Atoi(field)
			if err != nil {
				return nil, fmt.Errorf("row %d: the count %q is not a whole number", i+1, field)
			}
			table[i].Counts = append(table[i].Counts, count)
		}
	}
	return table, nil
}

const tableForm = "COUNT,COUNT=WEIGHT, such as '0,0=0.7 1,2=0.3'"

// closeUp removes the spaces that people type around commas and equals signs.
func closeUp(text string) string {
	text = strings.Join(strings.Fields(text), " ")
	return strings.NewReplacer(" , ", ",", ", ", ",", " ,", ",", " = ", "=", "= ", "=", " =", "=").Replace(text)
}
