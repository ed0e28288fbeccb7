package export

import (
	"encoding/csv"
	"io"
	"strconv"

	"github.com/parquet-go/parquet-go"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/version"
)

// rowGroup bounds the rows that the Parquet writer holds in memory.
const rowGroup = 1 << 18

type row interface{ appendCells(cells) cells }

func newTable[Packet any, Row row](out io.Writer, format Format, convert func(*Packet) Row) sink[Packet] {
	if format == Parquet {
		return &parquetTable[Packet, Row]{convert: convert, out: parquet.NewGenericWriter[Row](out,
			parquet.Compression(&parquet.Zstd), parquet.MaxRowsPerRowGroup(rowGroup), parquet.CreatedBy("qoslab", version.String(), ""))}
	}
	return &csvTable[Packet, Row]{convert: convert, out: csv.NewWriter(out)}
}

type parquetTable[Packet any, Row row] struct {
	convert func(*Packet) Row
	out     *parquet.GenericWriter[Row]
	rows    []Row
}

func (t *parquetTable[Packet, Row]) write(packets []Packet) error {
	t.rows = t.rows[:0]
	for i := range packets {
		t.rows = append(t.rows, t.convert(&packets[i]))
	}
	_, err := t.out.Write(t.rows)
	return err
}

func (t *parquetTable[Packet, Row]) finish() error { return t.out.Close() }

type csvTable[Packet any, Row row] struct {
	convert func(*Packet) Row
	out     *csv.Writer
	// line is nil until the header is written.
	line cells
}

func (t *csvTable[Packet, Row]) write(packets []Packet) error {
	if t.line == nil {
		for _, column := range parquet.SchemaOf(new(Row)).Fields() {
			t.line = append(t.line, column.Name())
		}
		if err := t.out.Write(t.line); err != nil {
			return err
		}
	}
	for i := range packets {
		t.line = t.convert(&packets[i]).appendCells(t.line[:0])
		if err := t.out.Write(t.line); err != nil {
			return err
		}
	}
	return nil
}

func (t *csvTable[Packet, Row]) finish() error {
	if err := t.write(nil); err != nil {
		return err
	}
	t.out.Flush()
	return t.out.Error()
}

// cells is a line of CSV in the making.
type cells []string

func (c cells) text(text string) cells { return append(c, present.CSVText(text)) }
func (c cells) whole(n int64) cells    { return append(c, strconv.FormatInt(n, 10)) }
func (c cells) truth(b bool) cells     { return append(c, strconv.FormatBool(b)) }

func (c cells) optional(n *int64) cells {
	if n == nil {
		return append(c, "")
	}
	return c.whole(*n)
}

// seconds writes every nanosecond.
func (c cells) seconds(value *float64) cells {
	if value == nil {
		return append(c, "")
	}
	return append(c, strconv.FormatFloat(*value, 'f', 9, 64))
}
