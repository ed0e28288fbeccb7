package main

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"time"

	"github.com/qoslab/qoslab/internal/timeline"
)

// reportedDelay is one packet as a tool saw it. sent is in nanoseconds since the Unix epoch.
type reportedDelay struct {
	sent  int64
	delay time.Duration
}

func eachRecorded(t *trial, visit func(start int64, packet *timeline.Packet) error) error {
	run, err := timeline.Open(filepath.Join(t.dir, "run"))
	if err != nil {
		return err
	}
	return run.Each(func(packets []timeline.Packet) error {
		for i := range packets {
			if err := visit(run.Runs[0].Dir.Manifest.TrafficStart, &packets[i]); err != nil {
				return err
			}
		}
		return nil
	})
}

func qoslabDelays(t *trial) (delays []reportedDelay, err error) {
	err = eachRecorded(t, func(start int64, packet *timeline.Packet) error {
		delays = append(delays, reportedDelay{start + int64(packet.Sent), packet.Delay()})
		return nil
	})
	return delays, err
}

// requireKernelStamps keeps qoslab from winning a race by recording less.
func requireKernelStamps(t *trial) error {
	return eachRecorded(t, func(_ int64, packet *timeline.Packet) error {
		if packet.Fate != timeline.Delivered || packet.SenderUserStamp || packet.SinkUserStamp {
			return errors.New("a packet lacks a kernel stamp or a record")
		}
		return nil
	})
}

const timeOfDay = `(\d+):(\d+):([\d.]+)`

func ditgDelays(t *trial) ([]reportedDelay, error) {
	decoder := exec.Command("ITGDec", "received.log", "-l", "received.txt")
	decoder.Dir = t.dir
	if err := decoder.Run(); err != nil {
		return nil, err
	}
	return logDelays(t, "received.txt", `txTime>\s*`+timeOfDay+`\s+rxTime>\s*`+timeOfDay, 1, 4)
}

func mgenDelays(t *trial) ([]reportedDelay, error) {
	return logDelays(t, "mgen.log", `(?m)^`+timeOfDay+` RECV .* sent>`+timeOfDay, 4, 1)
}

// logDelays reads a log whose lines have two times of day, starting at the given groups of the pattern.
func logDelays(t *trial, name, pattern string, sentGroup, receivedGroup int) (delays []reportedDelay, err error) {
	text, err := os.ReadFile(filepath.Join(t.dir, name))
	if err != nil {
		return nil, err
	}
	midnight := time.Unix(0, t.departures[0]).Truncate(24 * time.Hour).UnixNano()
	sinceMidnight := func(fields []string) time.Duration {
		hours, _ := strconv.Atoi(fields[0]) // the pattern has made sure of these
		minutes, _ := strconv.Atoi(fields[1])
		seconds, _ := time.ParseDuration(fields[2] + "s")
		return time.Duration(hours)*time.Hour + time.Duration(minutes)*time.Minute + seconds
	}
	for _, match := range regexp.MustCompile(pattern).FindAllStringSubmatch(string(text), -1) {
		sent := sinceMidnight(match[sentGroup:])
		delays = append(delays, reportedDelay{midnight + int64(sent), sinceMidnight(match[receivedGroup:]) - sent})
	}
	return delays, nil
}

func irttDelays(t *trial) (delays []reportedDelay, err error) {
	text, err := os.ReadFile(filepath.Join(t.dir, "irtt.json"))
	if err != nil {
		return nil, err
	}
	type stamps struct{ Send, Receive struct{ Wall int64 } }
	var result struct {
		RoundTrips []struct {
			Timestamps struct{ Client, Server stamps }
		} `json:"round_trips"`
	}
	if err := json.Unmarshal(text, &result); err != nil {
		return nil, err
	}
	for _, trip := range result.RoundTrips {
		if sent, received := trip.Timestamps.Client.Send.Wall, trip.Timestamps.Server.Receive.Wall; received != 0 {
			delays = append(delays, reportedDelay{sent, time.Duration(received - sent)})
		}
	}
	return delays, nil
}
