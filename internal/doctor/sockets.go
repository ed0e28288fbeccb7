package doctor

import (
	"fmt"
	"net/netip"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/socket"
)

const (
	trialPackets = 16
	dscpEF       = 46
	// ampleBuffer holds a few thousand packets: a reader's stall of some milliseconds at full speed.
	ampleBuffer = 4 << 20
)

// loopbackTrial is what a few marked packets over loopback showed.
type loopbackTrial struct {
	sendStamps, receiveStamps, marked int
	seesDSCP                          bool
	buffer                            int
}

func tryLoopback() (seen loopbackTrial, err error) {
	p, err := openPath(socket.System{}, socket.System{}, netip.AddrFrom4([4]byte{127, 0, 0, 1}), dscpEF)
	if err != nil {
		return seen, err
	}
	defer p.close()
	arrivals, err := p.exchange(trialPackets, 100)
	if err != nil {
		return seen, err
	}
	for _, arrival := range arrivals {
		if !arrival.UserStamp {
			seen.receiveStamps++
		}
		if arrival.DSCP == dscpEF {
			seen.marked++
		}
	}
	// A packet is stamped before it leaves, so all stamps are there by now.
	stamps, err := p.out.Stamps()
	seen.sendStamps, seen.seesDSCP, seen.buffer = len(stamps), p.in.Abilities().DSCP, p.in.Abilities().Buffer
	return seen, err
}

func (s system) judgeSockets(seen loopbackTrial, err error) []Finding {
	if err != nil {
		mend := &Mend{Advice: "Let UDP to 127.0.0.1 through the firewall, and see that the loopback device is up."}
		return []Finding{{"loopback", Missing, err.Error(), mend}}
	}
	return []Finding{
		judgeStamps("send_stamps", seen.sendStamps), judgeStamps("receive_stamps", seen.receiveStamps),
		s.judgeDSCP(seen), s.judgeBuffer(seen.buffer),
	}
}

func judgeStamps(name string, stamped int) Finding {
	finding := Finding{Name: name, Status: OK, Message: fmt.Sprintf("the kernel stamped %d of %d packets on loopback", stamped, trialPackets)}
	if stamped < trialPackets {
		finding.Status = Weak
		finding.Mend = &Mend{Advice: "Times are read in user space instead, which adds the scheduler's delay to each. For waits under a millisecond, use a real Linux kernel."}
	}
	return finding
}

func (s system) judgeDSCP(seen loopbackTrial) Finding {
	finding := Finding{Name: "dscp", Status: OK, Message: fmt.Sprintf("%d of %d packets arrived with their mark, EF", seen.marked, trialPackets)}
	switch {
	case !seen.seesDSCP:
		finding.Status, finding.Message = Untested, "this system does not tell qoslab a packet's mark"
		finding.Mend = &Mend{Advice: "Send to a sink on Linux, whose result shows the marks that arrived."}
		if s.os == "windows" {
			finding.Mend.Advice += " Windows sends none unless a QoS policy sets it; or have the router match ports."
		}
	case seen.marked < trialPackets:
		finding.Status = Missing
		finding.Mend = &Mend{"Look for a firewall rule on this host that rewrites the DSCP, or have the router match ports.", []string{"sudo nft list ruleset"}}
	}
	return finding
}

func (s system) judgeBuffer(granted int) Finding {
	finding := Finding{Name: "socket_buffer", Status: OK, Message: "a socket was granted " + present.Bytes(float64(granted))}
	switch {
	case granted == 0:
		finding.Status, finding.Message = Untested, "qoslab cannot read a socket's size on this system"
		if s.os == "darwin" {
			finding.Mend = &Mend{"If a sink loses packets at high rates, raise the cap:", []string{"sudo sysctl -w kern.ipc.maxsockbuf=16777216"}}
		}
	case granted < ampleBuffer:
		finding.Status = Weak
		finding.Mend = &Mend{
			"At high rates a stalled sink will drop packets; results count those apart from the network's loss. Raise the caps:",
			[]string{"sudo sysctl -w net.core.rmem_max=16777216", "sudo sysctl -w net.core.wmem_max=16777216"},
		}
	}
	return finding
}
