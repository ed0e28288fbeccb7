package export

import (
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/gen"
	"github.com/qoslab/qoslab/internal/timeline"
)

// scheduleRow is one packet of a schedule. The tags name the columns of both formats.
type scheduleRow struct {
	Time    float64 `parquet:"time_s"`
	Size    int32   `parquet:"size_bytes"`
	Class   string  `parquet:"class,dict"`
	Port    int32   `parquet:"port,dict"`
	DSCP    int32   `parquet:"dscp,dict"`
	Session int64   `parquet:"session"`
}

func scheduleRows(s *configs.Scenario) func(*gen.Packet) scheduleRow {
	return func(p *gen.Packet) scheduleRow {
		class := &s.Classes[p.Class]
		return scheduleRow{p.Time.Seconds(), int32(p.Size), class.Name, int32(class.Port), int32(class.DSCP), int64(p.Session)}
	}
}

func (r scheduleRow) appendCells(c cells) cells {
	return c.seconds(&r.Time).whole(int64(r.Size)).text(r.Class).whole(int64(r.Port)).whole(int64(r.DSCP)).whole(r.Session)
}

// runRow is one packet of a run. What a packet does not have is nil.
type runRow struct {
	Sender      int32    `parquet:"sender,dict"`
	Seq         int64    `parquet:"seq,delta"`
	Class       string   `parquet:"class,dict"`
	Port        int32    `parquet:"port,dict"`
	DSCP        int32    `parquet:"dscp,dict"`
	Session     int64    `parquet:"session"`
	Size        int32    `parquet:"size_bytes"`
	Fate        string   `parquet:"fate,dict"`
	Planned     float64  `parquet:"planned_s"`
	Sent        *float64 `parquet:"sent_s"`
	Arrived     *float64 `parquet:"arrived_s"`
	Delay       *float64 `parquet:"delay_s"`
	Wait        *float64 `parquet:"wait_s"`
	ReplayFate  string   `parquet:"replay_fate,optional,dict"`
	ReplayWait  *float64 `parquet:"replay_wait_s"`
	ArrivedDSCP *int64   `parquet:"arrived_dscp"`
	Copies      int32    `parquet:"copies,dict"`
	Reordered   bool     `parquet:"reordered"`
	SentUnix    *int64   `parquet:"sent_unix_ns"`
}

var fateNames = [...]string{
	timeline.Delivered: "delivered", timeline.Missing: "lost", timeline.SendError: "send_error", timeline.Unknown: "unknown",
}

func secondsIf(known bool, value time.Duration) *float64 {
	if !known {
		return nil
	}
	return new(value.Seconds())
}

func runRows(t *timeline.Timeline) func(*timeline.Packet) runRow {
	return func(p *timeline.Packet) runRow {
		class, left := &t.Scenario.Classes[p.Class], p.Fate != timeline.SendError
		row := runRow{
			Sender: int32(p.Run), Seq: int64(p.Seq), Class: class.Name, Port: int32(class.Port), DSCP: int32(class.DSCP),
			Session: int64(p.Session), Size: int32(p.Size), Fate: fateNames[p.Fate], Planned: p.Planned.Seconds(),
			Sent: secondsIf(left, p.Sent), Arrived: secondsIf(p.Timed(), p.Arrived), Wait: secondsIf(p.Timed(), p.Wait),
			// Without the clocks' offset, a one-way delay would be made up.
			Delay:      secondsIf(p.Timed() && !t.Runs[p.Run].Clock.OffsetUnknown, p.Delay()),
			ReplayWait: secondsIf(p.ReplayDelivered, p.ReplayWait), Copies: int32(p.Copies), Reordered: p.Reordered,
		}
		if left {
			row.SentUnix = new(t.Start + int64(p.Sent))
		}
		if p.ReplayDelivered {
			row.ReplayFate = fateNames[timeline.Delivered]
		} else if left && !t.Undeclared {
			row.ReplayFate = fateNames[timeline.Missing]
		}
		if p.Fate == timeline.Delivered && !t.Runs[p.Run].Received.Host.NoDSCP {
			row.ArrivedDSCP = new(int64(p.DSCP))
		}
		return row
	}
}

func (r runRow) appendCells(c cells) cells {
	c = c.whole(int64(r.Sender)).whole(r.Seq).text(r.Class).whole(int64(r.Port)).whole(int64(r.DSCP)).whole(r.Session)
	c = c.whole(int64(r.Size)).text(r.Fate).seconds(&r.Planned).seconds(r.Sent).seconds(r.Arrived).seconds(r.Delay).seconds(r.Wait)
	return c.text(r.ReplayFate).seconds(r.ReplayWait).optional(r.ArrivedDSCP).whole(int64(r.Copies)).truth(r.Reordered).optional(r.SentUnix)
}
