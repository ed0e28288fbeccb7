package lab

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"sync"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/qoslab/qoslab/internal/socket"
)

// Network is three namespaces joined by veth pairs. A child process, the keeper,
// holds them and opens sockets in them on request. It exits when its pipe from
// this process closes, however this process ends, and the namespaces go with it.
type Network struct {
	keeper   *exec.Cmd
	lifeline *os.File
	// descriptors are the keeper's own for each namespace.
	descriptors [nodeCount]int
	mutex       sync.Mutex
	channel     channel
}

// Build makes the namespaces. It returns a *RefusedError if the system does not allow them.
func Build(ctx context.Context, plan Plan) (*Network, error) {
	isRoot := os.Geteuid() == 0
	inUserNamespace := !isRoot || !plan.KeepRoot
	network, err := startKeeper(inUserNamespace)
	if err != nil && isRoot {
		// A system may refuse user namespaces to all, and a container's root may lack the right to do without.
		if other, otherErr := startKeeper(!inUserNamespace); otherErr == nil {
			network, err = other, nil
		}
	}
	if err != nil {
		return nil, err
	}
	defer context.AfterFunc(ctx, func() { _ = network.lifeline.Close() })()
	answer, _, err := network.ask(request{Plan: &plan})
	if err != nil {
		_ = network.Close() // it adds nothing to err
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	network.descriptors = answer.Namespaces
	return network, nil
}

func startKeeper(inUserNamespace bool) (*Network, error) {
	ends, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_SEQPACKET|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	keeperEnd := os.NewFile(uintptr(ends[1]), "keeper")
	defer keeperEnd.Close()
	ownEnd, err := newChannel(os.NewFile(uintptr(ends[0]), "keeper"))
	if err != nil {
		return nil, err
	}
	watched, lifeline, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, ownEnd.conn.Close())
	}
	defer watched.Close()

	keeper := exec.Command("/proc/self/exe")
	keeper.Args = []string{keeperName}
	keeper.Stdin, keeper.Stderr, keeper.ExtraFiles = watched, os.Stderr, []*os.File{keeperEnd}
	attributes := &syscall.SysProcAttr{
		// In its own PID namespace, the keeper takes along whatever a router script started.
		Cloneflags: unix.CLONE_NEWNET | unix.CLONE_NEWPID,
		// Ctrl-C is for this process, which still needs the router to drain.
		Setpgid: true,
	}
	kind := "network"
	if inUserNamespace {
		kind = "user"
		attributes.Cloneflags |= unix.CLONE_NEWUSER
		attributes.UidMappings, attributes.GidMappings = identityMap(os.Geteuid()), identityMap(os.Getegid())
		attributes.GidMappingsEnableSetgroups = os.Geteuid() == 0 && maySetGroups()
	}
	keeper.SysProcAttr = attributes
	if err := keeper.Start(); err != nil {
		_, _ = lifeline.Close(), ownEnd.conn.Close()
		if errno, ok := errors.AsType[syscall.Errno](err); ok {
			err = errno
		}
		return nil, &RefusedError{fmt.Sprintf("this system refuses %s namespaces (%v)", kind, err)}
	}
	return &Network{keeper: keeper, lifeline: lifeline, channel: ownEnd}, nil
}

func identityMap(id int) []syscall.SysProcIDMap {
	return []syscall.SysProcIDMap{{ContainerID: 0, HostID: id, Size: 1}}
}

// maySetGroups is false inside an ordinary user's namespace, whose children inherit the ban.
func maySetGroups() bool {
	policy, err := os.ReadFile("/proc/self/setgroups")
	return err == nil && string(policy) == "allow\n"
}

func (n *Network) ask(question request) (reply, *os.File, error) {
	n.mutex.Lock()
	defer n.mutex.Unlock()
	if err := send(n.channel, question, nil); err != nil {
		return reply{}, nil, fmt.Errorf("the testbed's process is gone: %w", err)
	}
	answer, file, err := receive[reply](n.channel)
	switch {
	case err != nil:
		return reply{}, nil, fmt.Errorf("the testbed's process is gone: %w", err)
	case answer.Refused:
		return reply{}, nil, &RefusedError{answer.Error}
	case answer.Error != "":
		return reply{}, nil, errors.New(answer.Error)
	}
	return answer, file, nil
}

// Host returns the means to open sockets in a node.
func (n *Network) Host(node Node) socket.Host { return nodeHost{n, node} }

// Enter returns the start of a command line that runs a program in a node, as its root.
func (n *Network) Enter(node Node) []string {
	keeper := fmt.Sprintf("/proc/%d", n.keeper.Process.Pid)
	words := []string{"nsenter", fmt.Sprintf("--net=%s/fd/%d", keeper, n.descriptors[node])}
	if n.keeper.SysProcAttr.Cloneflags&unix.CLONE_NEWUSER != 0 {
		words = append(words, "--preserve-credentials", "--user="+keeper+"/ns/user")
	}
	return append(words, "--")
}

// Close ends the keeper and waits for it.
func (n *Network) Close() error {
	_, _ = n.lifeline.Close(), n.channel.conn.Close() // either may be closed already
	if err := n.keeper.Wait(); err != nil {
		return fmt.Errorf("the testbed's process ended badly: %w", err)
	}
	return nil
}

type nodeHost struct {
	network *Network
	node    Node
}

func (h nodeHost) ListenUDP(local netip.AddrPort) (*net.UDPConn, error) {
	return h.open(request{Node: h.node, Address: local.Addr(), Port: local.Port()})
}

func (h nodeHost) DialUDP(remote netip.AddrPort) (*net.UDPConn, error) {
	return h.open(request{Node: h.node, Address: remote.Addr(), Port: remote.Port(), Dial: true})
}

func (h nodeHost) open(question request) (*net.UDPConn, error) {
	_, file, err := h.network.ask(question)
	if err != nil {
		return nil, err
	}
	return fileConn[*net.UDPConn](file)
}
