package main

import (
	"fmt"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/lab"
)

const dataPort = 63000

// load is what a tool is asked to send.
type load struct {
	// rate is in packets a second. Zero is as fast as the tool can.
	rate     int
	payload  int
	duration time.Duration
}

// tool is a sender and its receiver, as shell commands that run in a scratch directory.
type tool struct {
	name    string
	receive string
	// settings are the ways to send a load that are worth trying. The best one counts.
	settings func(load) []setting
	// delays reads the one-way delays that the tool recorded, if it does.
	delays func(*trial) ([]reportedDelay, error)
	// threaded tools do their own recording on the second core, so their senders keep both.
	threaded bool
}

type setting struct{ label, send string }

// expand fills in the words that the commands share.
func (l load) expand(command string) string {
	return strings.NewReplacer(
		"HOST", lab.SinkAddress.String(), "PORT", fmt.Sprint(dataPort), "RATE", fmt.Sprint(l.rate),
		"BITS", fmt.Sprint(l.rate*l.payload*8), "PAYLOAD", fmt.Sprint(l.payload), "IPSIZE", fmt.Sprint(l.payload+28),
		"MILLIS", fmt.Sprint(l.duration.Milliseconds()), "SECONDS", fmt.Sprint(l.duration.Seconds()),
	).Replace(command)
}

// either gives one list of settings for a paced load, and another for a flood.
func either(paced []setting, flood ...setting) func(load) []setting {
	return func(l load) []setting {
		if l.rate == 0 {
			return flood
		}
		return paced
	}
}

func allTools(qoslab, self string) []tool {
	run := qoslab + " run constant --out run --json --sink " + lab.SinkManagement.String() +
		" --data HOST --duration SECONDSs --set size=IPSIZE --set packet_rate="
	const (
		iperf  = "iperf -u -c HOST -p PORT -l PAYLOAD -t SECONDS "
		iperf3 = "iperf3 -u -c HOST -p PORT -l PAYLOAD -t SECONDS -w 2M "
		ditg   = "ITGSend -T UDP -a HOST -rp PORT -c PAYLOAD -t MILLIS -l sent.log -x received.log "
		irtt   = "irtt client -Q -l PAYLOAD -d SECONDSs -o irtt.json HOST:PORT "
	)
	mgen := func(precise, rate string) string {
		return "mgen precise " + precise + ` event "0 ON 1 UDP DST HOST/PORT PERIODIC [` + rate + ` PAYLOAD]" event "SECONDS OFF 1"`
	}
	return []tool{
		{"qoslab", qoslab + " sink", either([]setting{{"default", run + "RATE"}}, setting{"default", run + "2000000"}), qoslabDelays, true},
		{"iperf", "iperf -u -s -p PORT -w 4M", either(
			[]setting{{"`-b Npps`", iperf + "-b RATEpps"}},
			setting{"`-b 10G`", iperf + "-b 10G"}), nil, false},
		{"iperf3", "iperf3 -s -p PORT", either(
			[]setting{{"`--pacing-timer 10`", iperf3 + "-b BITS --pacing-timer 10"}, {"`--pacing-timer 100`", iperf3 + "-b BITS --pacing-timer 100"}},
			setting{"`-b 0`", iperf3 + "-b 0"}), nil, false},
		{"D-ITG", "ITGRecv", either(
			[]setting{{"`-poll`", ditg + "-C RATE -poll"}},
			setting{"`-poll`", ditg + "-C 2000000 -poll"}, setting{"default", ditg + "-C 2000000"}), ditgDelays, false},
		{"MGEN", `mgen rxbuffer 4000000 event "LISTEN UDP PORT" output mgen.log`, either(
			[]setting{{"`precise on`", mgen("on", "RATE")}},
			// At this rate MGEN does not get round to stopping itself.
			setting{"rate -1", "sh -c 'timeout -s KILL SECONDS " + mgen("off", "-1") + " || true'"}), mgenDelays, false},
		{"irtt", "irtt server -i 0 -b HOST:PORT", either(
			[]setting{
				{"`--timer=busy`", irtt + "--timer=busy -i $((1000000000/RATE))ns"},
				{"`--timer=hybrid`", irtt + "--timer=hybrid -i $((1000000000/RATE))ns"},
			},
			setting{"`--timer=busy`", irtt + "--timer=busy --loose -i 5us"}), irttDelays, true},
		{"bare", self + " " + bareCommand + " drain", either(
			[]setting{{"spin loop", self + " " + bareCommand + " send RATE PAYLOAD MILLIS"}},
			setting{"sendmmsg loop", self + " " + bareCommand + " send 0 PAYLOAD MILLIS"}), nil, false},
	}
}
