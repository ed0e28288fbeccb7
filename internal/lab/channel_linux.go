package lab

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

// maxMessage holds a plan with the largest script.
const maxMessage = 200 << 10

// request asks the keeper to build the plan, to try a kind of queue, or else to open a socket.
type request struct {
	Plan    *Plan
	Try     string
	Node    Node
	Address netip.Addr
	Port    uint16
	Dial    bool
}

type reply struct {
	Error      string
	Refused    bool
	Namespaces [nodeCount]int
}

type message interface{ request | reply }

// channel carries messages, each with at most one descriptor, to and from the keeper.
type channel struct{ conn *net.UnixConn }

func newChannel(file *os.File) (channel, error) {
	conn, err := fileConn[*net.UnixConn](file)
	return channel{conn}, err
}

// fileConn turns a descriptor into a connection, and closes the descriptor.
func fileConn[Conn net.Conn](file *os.File) (typed Conn, err error) {
	if file == nil {
		return typed, errors.New("the testbed's process sent no socket")
	}
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return typed, err
	}
	typed, ok := conn.(Conn)
	if !ok {
		return typed, errors.Join(fmt.Errorf("the testbed passed a %T", conn), conn.Close())
	}
	return typed, nil
}

func send[Message message](c channel, content Message, file *os.File) error {
	text, err := json.Marshal(content)
	if err != nil {
		return err
	}
	var rights []byte
	if file != nil {
		rights = unix.UnixRights(int(file.Fd()))
	}
	_, _, err = c.conn.WriteMsgUnix(text, rights, nil)
	return err
}

func receive[Message message](c channel) (content Message, file *os.File, err error) {
	text, control := make([]byte, maxMessage), make([]byte, unix.CmsgSpace(4))
	length, controlLength, _, _, err := c.conn.ReadMsgUnix(text, control)
	if err != nil {
		return content, nil, err
	} else if length == 0 {
		return content, nil, io.EOF
	}
	if controls, err := unix.ParseSocketControlMessage(control[:controlLength]); err == nil && len(controls) == 1 {
		if descriptors, err := unix.ParseUnixRights(&controls[0]); err == nil && len(descriptors) == 1 {
			file = os.NewFile(uintptr(descriptors[0]), "socket")
		}
	}
	return content, file, json.Unmarshal(text[:length], &content)
}
