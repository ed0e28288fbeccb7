package trace

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// maxResponse is the largest response in bytes, which is what Packet.Size holds.
const maxResponse = 1<<31 - 1

// logEntry finds the time, the status and the size in a line of the Common,
// Combined or EPA log format. Old servers leave quotes in the request unescaped.
var logEntry = regexp.MustCompile(`^[^\[]*\[(\d[^\]]*)\]\s+".*?"\s+(\d{3})\s+(\d+|-)(?:\s|$)`)

func isWebLog(sample []line) bool {
	return slices.ContainsFunc(sample[:min(len(sample), maxPreamble)], func(l line) bool { return logEntry.MatchString(l.text) })
}

// logDecoder yields each successful response as one Packet with the size of its body.
type logDecoder struct {
	*lines
	// spread places responses within their second. It is seeded, so a log always reads the same.
	spread                     rand.PCG
	requests, responses, bytes int64
	// lastStamp and lastTime save parsing the same second again.
	lastStamp string
	lastTime  int64
}

func (d *logDecoder) fields() Field { return FieldSession }

func (d *logDecoder) warnings() []string {
	return tally(nil, d.requests-d.responses,
		"request has no successful response with a body and is left out",
		"requests have no successful response with a body and are left out")
}

func (d *logDecoder) next(packet *Packet) error {
	for {
		text, err := d.nextLine()
		if err != nil {
			return err
		}
		entry := logEntry.FindStringSubmatch(text)
		if entry == nil {
			if isComment(text) || d.requests == 0 && !strings.Contains(text, `] "`) {
				continue
			}
			return fmt.Errorf(`%s is not a log entry such as: host - - [time] "request" status bytes`, quote(text))
		}
		stamp, status, body := entry[1], entry[2], entry[3]
		if err := d.readTime(stamp); err != nil {
			return err
		}
		d.requests++
		if status[0] != '2' || strings.Trim(body, "0-") == "" {
			continue
		}
		size, err := strconv.ParseInt(body, 10, 32)
		if err != nil {
			return fmt.Errorf("a response of %s bytes is over the limit of %d", quote(body), maxResponse)
		}
		d.responses++
		d.bytes += size
		*packet = Packet{Time: d.lastTime, Size: int32(size), Session: uint32(d.responses)}
		// Responses that all began on the stroke of their second would collide as they never did.
		if !strings.Contains(stamp, ".") {
			packet.Time += int64(d.spread.Uint64() % uint64(time.Second))
		}
		return nil
	}
}

func (d *logDecoder) readTime(stamp string) error {
	if stamp == d.lastStamp {
		return nil
	}
	date, err := parseLogTime(stamp)
	if err != nil {
		return err
	}
	d.lastStamp = stamp
	d.lastTime, err = unixNano(date)
	return err
}

func parseLogTime(stamp string) (time.Time, error) {
	for _, layout := range []string{"2/Jan/2006:15:04:05 -0700", "2/Jan/2006:15:04:05", time.RFC3339} {
		if date, err := time.Parse(layout, stamp); err == nil {
			return date, nil
		}
	}
	// The EPA form has only the day of the month.
	if date, err := time.Parse("2:15:04:05", stamp); err == nil {
		return date.AddDate(1970, 0, 0), nil
	}
	return time.Time{}, errors.New(quote(stamp) + " is not a time such as 10/Oct/2000:13:55:36 -0700")
}
