package lab

import (
	"errors"
	"io"
	"net/netip"
	"os"
	"runtime"

	"golang.org/x/sys/unix"

	"github.com/qoslab/qoslab/internal/socket"
)

// keeperName is the name under which a program starts itself again as the keeper.
const keeperName = "qoslab-testbed"

// Taking over in init lets every program that links this package, a test too, be its own keeper.
func init() {
	if len(os.Args) == 1 && os.Args[0] == keeperName && os.Getpid() == 1 {
		keep()
		os.Exit(0)
	}
}

// keep serves the parent's requests. It moves one thread between the namespaces.
func keep() {
	runtime.LockOSThread()
	go func() {
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	}()
	parent, err := newChannel(os.NewFile(3, "parent"))
	if err != nil {
		return
	}
	var nodes namespaces
	for {
		question, _, err := receive[request](parent)
		if err != nil {
			return
		}
		var file *os.File
		switch {
		case question.Plan != nil:
			err = nodes.build(*question.Plan)
		case question.Try != "":
			err = nodes.try(question.Try)
		default:
			file, err = nodes.openSocket(question)
		}
		answer := reply{Namespaces: nodes}
		if err != nil {
			_, answer.Refused = errors.AsType[*RefusedError](err)
			answer.Error = err.Error()
		}
		if send(parent, answer, file) != nil {
			return
		}
		if file != nil {
			_ = file.Close()
		}
	}
}

// namespaces holds a descriptor of each node's network namespace.
type namespaces [nodeCount]int

func (n *namespaces) create() (err error) {
	for node := range n {
		if err = unix.Unshare(unix.CLONE_NEWNET); err != nil {
			return err
		}
		if n[node], err = unix.Open("/proc/thread-self/ns/net", unix.O_RDONLY|unix.O_CLOEXEC, 0); err != nil {
			return err
		}
	}
	return nil
}

func (n *namespaces) enter(node Node) error { return unix.Setns(n[node], unix.CLONE_NEWNET) }

func (n *namespaces) build(plan Plan) error {
	if err := n.create(); err != nil {
		return &RefusedError{"this system refuses network namespaces to an ordinary user (" + err.Error() + ")"}
	}
	if err := n.wire(plan); err != nil {
		return &RefusedError{"this system refuses a part of the testbed's network (" + err.Error() + ")"}
	}
	if err := n.enter(RouterNode); err != nil {
		return err
	}
	if plan.Shaper != nil {
		if err := plan.Shaper.install(plan.IPv6); err != nil {
			return &RefusedError{"this kernel refuses the router's queues (" + err.Error() + ")"}
		}
	}
	if plan.Script != nil {
		return plan.Script.run()
	}
	return nil
}

func (n *namespaces) openSocket(question request) (*os.File, error) {
	if err := n.enter(question.Node); err != nil {
		return nil, err
	}
	open := socket.System{}.ListenUDP
	if question.Dial {
		open = socket.System{}.DialUDP
	}
	conn, err := open(netip.AddrPortFrom(question.Address, question.Port))
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	return conn.File()
}
