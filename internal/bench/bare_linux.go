package main

import (
	"errors"
	"net/netip"
	"runtime"
	"strconv"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/qoslab/qoslab/internal/lab"
	"github.com/qoslab/qoslab/internal/socket"
)

// bareCommand makes this program the yardstick: a loop that sends, and neither stamps nor records.
const bareCommand = "bare"

func runBare(args []string) error {
	if len(args) == 1 && args[0] == "drain" {
		return drain()
	}
	if len(args) != 4 {
		return errors.New("usage: bare drain | bare send RATE PAYLOAD MILLISECONDS")
	}
	rate, rateErr := strconv.Atoi(args[1])
	payload, payloadErr := strconv.Atoi(args[2])
	millis, millisErr := strconv.Atoi(args[3])
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err = errors.Join(err, rateErr, payloadErr, millisErr); err != nil {
		return err
	}
	if err := unix.Connect(fd, &unix.SockaddrInet4{Port: dataPort, Addr: lab.SinkAddress.As4()}); err != nil {
		return err
	}
	return sendLoop(fd, load{rate, payload, time.Duration(millis) * time.Millisecond})
}

func sendLoop(fd int, l load) error {
	payload := make([]byte, l.payload)
	vector := unix.Iovec{Base: &payload[0]}
	vector.SetLen(len(payload))
	var messages [socket.BatchSize]struct {
		header unix.Msghdr
		length uint32
	}
	for i := range messages {
		messages[i].header = unix.Msghdr{Iov: &vector, Iovlen: 1}
	}
	batch, gap := len(messages), time.Duration(0)
	if l.rate > 0 {
		batch, gap = 1, time.Second/time.Duration(l.rate)
	}
	for start, due := time.Now(), gap; time.Since(start) < l.duration; due += gap {
		for time.Since(start) < due {
			continue
		}
		_, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, uintptr(fd), uintptr(unsafe.Pointer(&messages)), uintptr(batch), 0, 0, 0)
		if errno != 0 && errno != unix.EINTR {
			return errno
		}
	}
	runtime.KeepAlive(payload)
	return nil
}

func drain() error {
	conn, err := socket.System{}.ListenUDP(netip.AddrPortFrom(lab.SinkAddress, dataPort))
	if err != nil {
		return err
	}
	receiver, err := socket.NewReceiver(conn)
	if err != nil {
		return err
	}
	for count := 0; ; {
		datagrams, err := receiver.Read()
		if err != nil {
			return err
		}
		if count += len(datagrams); len(datagrams) < socket.BatchSize {
			time.Sleep(receiver.Abilities().Pause(count))
			count = 0
		}
	}
}
