package lab

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/rundir"
	"github.com/qoslab/qoslab/internal/socket"
)

// softPath joins the sender, the software router and the sink on loopback. All
// use ports that the system picks, so that no run meets a busy one; to sender and
// sink, the path makes them look like the scenario's.
type softPath struct {
	loopback netip.Addr
	// toRouter and atSink are keyed by the scenario's ports.
	toRouter map[uint16]netip.AddrPort
	mutex    sync.Mutex
	atSink   map[uint16]*net.UDPConn
}

func openSoft(s *configs.Scenario, ipv6 bool, fallback string) (*Testbed, error) {
	path := &softPath{
		loopback: netip.AddrFrom4([4]byte{127, 0, 0, 1}),
		toRouter: map[uint16]netip.AddrPort{}, atSink: map[uint16]*net.UDPConn{},
	}
	if ipv6 {
		path.loopback = netip.IPv6Loopback()
	}
	router, err := newSoftRouter(s, socket.HeaderBytes(path.loopback))
	if err != nil {
		return nil, err
	}
	for _, class := range s.Classes {
		if err := path.connect(router, class); err != nil {
			return nil, fmt.Errorf("the software router: %w", errors.Join(err, router.closeSockets(), path.close()))
		}
	}
	stop := router.start()
	return &Testbed{
		Sender: softSender{path}, Sink: softSink{path}, Data: path.loopback, Management: path.loopback,
		Router: rundir.Router{Backend: rundir.BackendSoft, Fallback: fallback},
		Close:  func() error { return errors.Join(stop(), path.close()) },
	}, nil
}

func (p *softPath) listen() (*net.UDPConn, netip.AddrPort, error) {
	conn, err := socket.System{}.ListenUDP(netip.AddrPortFrom(p.loopback, 0))
	if err != nil {
		return nil, netip.AddrPort{}, err
	}
	return conn, socket.LocalAddress(conn), nil
}

// connect gives a class its way into the router and out to the sink.
func (p *softPath) connect(router *softRouter, class configs.Class) error {
	sink, sinkAddress, err := p.listen()
	if err != nil {
		return err
	}
	p.atSink[class.Port] = sink
	in, inAddress, err := p.listen()
	if err != nil {
		return err
	}
	p.toRouter[class.Port] = inAddress
	receiver, err := socket.NewReceiver(in)
	if err != nil {
		return err
	}
	router.inputs = append(router.inputs, receiver)
	out, err := socket.System{}.DialUDP(sinkAddress)
	if err != nil {
		return err
	}
	transmitter, err := socket.NewTransmitter(out, class.DSCP)
	if err != nil {
		return err
	}
	router.outputs = append(router.outputs, transmitter)
	return nil
}

// close closes the sockets that no sink took.
func (p *softPath) close() (err error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, conn := range p.atSink {
		err = errors.Join(err, conn.Close())
	}
	clear(p.atSink)
	return err
}

type softSender struct{ *softPath }

func (h softSender) ListenUDP(local netip.AddrPort) (*net.UDPConn, error) {
	return socket.System{}.ListenUDP(netip.AddrPortFrom(h.loopback, local.Port()))
}

func (h softSender) DialUDP(remote netip.AddrPort) (*net.UDPConn, error) {
	if router, ok := h.toRouter[remote.Port()]; ok {
		remote = router
	}
	return socket.System{}.DialUDP(remote)
}

type softSink struct{ *softPath }

func (h softSink) ListenUDP(local netip.AddrPort) (*net.UDPConn, error) {
	h.mutex.Lock()
	defer h.mutex.Unlock()
	if conn, ok := h.atSink[local.Port()]; ok {
		delete(h.atSink, local.Port())
		return conn, nil
	}
	// Any other socket must not be on a port that the sender's side would redirect.
	for {
		conn, address, err := h.listen()
		if _, taken := h.toRouter[address.Port()]; err != nil || !taken {
			return conn, err
		}
		defer conn.Close()
	}
}

func (h softSink) DialUDP(remote netip.AddrPort) (*net.UDPConn, error) {
	return socket.System{}.DialUDP(remote)
}
