package trace

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/units"
)

// maxSize is far above any packet, offloaded ones included, and still catches a wrong column.
const maxSize = 1 << 24

const maxCellLines = 20

// tableDecoder reads rows of a time and a size.
type tableDecoder struct {
	*lines
	*layout
	clock    *clock
	sizeMark byte
	row      []string
	// sizeless and totals count the rows that are left out.
	sizeless, totals int64
}

func newTableDecoder(text *lines, options Options) (*tableDecoder, error) {
	if _, ok := timeUnits[options.TimeUnit]; !ok && options.TimeUnit != "" {
		return nil, fmt.Errorf("the time unit %q is not s, ms, us or ns", options.TimeUnit)
	}
	if !slices.Contains([]string{"", "absolute", "gaps"}, options.Times) {
		return nil, fmt.Errorf("times are absolute or gaps, not %q", options.Times)
	}
	layout, err := findLayout(text.sample, options.Columns)
	if err != nil {
		return nil, err
	}
	text.sample = text.sample[layout.firstRow:]
	d := &tableDecoder{lines: text, layout: layout}
	timeColumn, sizeColumn := layout.column[roleTime], layout.column[roleSize]
	d.clock, err = newClock(readHeading(layout.title(timeColumn)), layout.cells(timeColumn), layout.usualMark(), options)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", text.sample[0].number, err)
	}
	d.sizeMark = decimalMark(withoutUnits(layout.cells(sizeColumn)), d.clock.mark)
	if title := layout.title(sizeColumn); title == "frame.len" || title == "Length" && slices.Contains(layout.titles, "No.") {
		d.notes = append(d.notes, "Wireshark's lengths include the link header: "+
			"for Ethernet, --size-offset -14 (in a scenario, size_offset:) makes them IP sizes")
	}
	return d, nil
}

func (d *tableDecoder) fields() Field {
	var fields Field
	for role, field := range map[role]Field{
		roleProtocol: FieldProtocol, roleDSCP: FieldDSCP, roleSourcePort: FieldPort, roleDestinationPort: FieldPort,
		roleClass: FieldClass, roleSession: FieldSession,
	} {
		if d.column[role] >= 0 {
			fields |= field
		}
	}
	// Wireshark's Protocol column names the application, such as RTP, and not the IP protocol.
	if fields&FieldProtocol != 0 && slices.Contains(d.titles, "No.") {
		fields &^= FieldProtocol
	}
	return fields
}

func (d *tableDecoder) warnings() []string {
	sentences := tally(slices.Clone(d.notes), d.totals, "row holds totals and is left out", "rows hold totals and are left out")
	return tally(sentences, d.sizeless, "row has no size and is left out", "rows have no size and are left out")
}

func (d *tableDecoder) cell(role role) string {
	if column := d.column[role]; column >= 0 && column < len(d.row) {
		return d.row[column]
	}
	return ""
}

func (d *tableDecoder) next(packet *Packet) error {
	for {
		text, err := d.nextRow()
		if err != nil {
			return err
		}
		if len(d.row) <= max(d.column[roleTime], d.column[roleSize]) {
			return fmt.Errorf("%s is not a time and a size", quote(text))
		}
		if d.cell(roleTime) == "" {
			packet.Time = noTime
		} else if packet.Time, err = d.clock.read(d.cell(roleTime)); err != nil {
			return err
		}
		if d.cell(roleSize) == "" {
			d.sizeless++
			continue
		}
		if packet.Size, err = d.size(); err != nil {
			return err
		}
		d.describe(packet)
		return nil
	}
}

// nextRow splits the next line that should be a packet's into row, and returns its text.
func (d *tableDecoder) nextRow() (string, error) {
	for {
		text, err := d.nextLine()
		if err != nil {
			return "", err
		} else if isComment(text) {
			continue
		}
		d.row = split(d.row[:0], text, d.separator)
		// A quoted cell may run over several lines.
		for opened := d.number; strings.Count(text, `"`)%2 == 1 && d.separator != blanks && slices.ContainsFunc(d.row, opensQuote); {
			more, err := d.nextLine()
			if err != nil || d.number > opened+maxCellLines {
				d.number = opened
				return "", errors.New("a quote is opened and never closed")
			}
			text += " " + more
			d.row = split(d.row[:0], text, d.separator)
		}
		switch {
		case len(d.row) > 0 && (strings.EqualFold(d.row[0], "total") || strings.EqualFold(d.row[0], "sum")) && d.column[roleClass] != 0:
			d.totals++
		case !slices.Equal(d.row, d.titles):
			return text, nil
		}
	}
}

func opensQuote(cell string) bool { return strings.HasPrefix(cell, `"`) }

func (d *tableDecoder) size() (int32, error) {
	cell := d.cell(roleSize)
	digits, unit := cutUnit(cell)
	n, ok := parseNumber(digits, d.sizeMark)
	switch {
	case !ok || unitWords[unit] != 0 || n.billionths != 0 || n.whole < 0:
		return 0, fmt.Errorf("%s is not a size in whole bytes", quote(cell))
	case n.whole > maxSize:
		return 0, errors.New(cell + " bytes is too large for a packet: " + columnsAdvice)
	}
	return int32(n.whole), nil
}

// describe reads the optional columns. A cell that makes no sense counts as
// zero, since an extra column must not spoil a trace that does not need it.
func (d *tableDecoder) describe(packet *Packet) {
	whole := func(role role, bits int) uint64 {
		if cell := d.cell(role); cell != "" {
			if value, err := strconv.ParseUint(cell, 10, bits); err == nil {
				return value
			}
		}
		return 0
	}
	packet.SourcePort, packet.DestinationPort = uint16(whole(roleSourcePort, 16)), uint16(whole(roleDestinationPort, 16))
	packet.Session = uint32(whole(roleSession, 32))
	// The apostrophe is the one that keeps a name such as =1+1 from being a formula.
	packet.Class = strings.TrimPrefix(d.cell(roleClass), "'")
	if cell := d.cell(roleProtocol); cell != "" {
		packet.Protocol, _ = parseProtocol(cell)
	}
	if cell := d.cell(roleDSCP); cell != "" {
		packet.DSCP, _ = units.ParseDSCP(cell)
	}
}
