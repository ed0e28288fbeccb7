package rundir

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/textfile"
)

// WriteExchange appends one line of clock.jsonl.
func WriteExchange(out io.Writer, exchange record.Exchange) error {
	return json.NewEncoder(out).Encode(exchange)
}

// Exchanges returns the sender's NTP exchanges, and the numbers of the lines
// that could not be read. A run without the file has none.
func (d *Dir) Exchanges() (exchanges []record.Exchange, damagedLines []int, err error) {
	file, err := os.Open(d.File(ClockFile))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil, nil
	} else if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	in := bufio.NewReader(textfile.NewReader(file))
	for number := 1; ; number++ {
		line, err := in.ReadBytes('\n')
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, nil, err
		}
		if len(line) == 0 {
			return exchanges, damagedLines, nil
		}
		var exchange record.Exchange
		if json.Unmarshal(line, &exchange) != nil || exchange.Sent == 0 || exchange.Received == 0 {
			damagedLines = append(damagedLines, number)
			continue
		}
		exchanges = append(exchanges, exchange)
	}
}
