package capture

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/probe"
	"github.com/qoslab/qoslab/internal/trace"
)

// maxInFlight bounds the packets that wait for their match, at about 100 bytes each.
const maxInFlight = 1 << 21

// role tells traffic from what is only there to be matched.
type role uint8

const (
	traffic role = iota
	// idleProbe is one of the sparse packets with which qoslab measures the idle path.
	idleProbe
	// ignored packets fail the filter, or are qoslab's greetings.
	ignored
)

// passage is a packet of the ingress capture, with what the egress capture says of it.
type passage struct {
	key     uint64
	in, out int64
	size    int32
	// pair indexes the paths' host pairs.
	pair int32
	// class is -1 for none.
	class                int8
	role                 role
	copies               uint8
	inDSCP, outDSCP      uint8
	inHops, outHops      uint8
	ambiguous, overtaken bool
}

// matcher walks both captures in step. Packets wait in order of entry until they can no longer come out.
type matcher struct {
	*importer
	visit func(*passage) error

	// waiting is a ring whose length is a power of two. Packets are numbered as
	// they enter, and those from oldest up to entered are in it.
	waiting         []passage
	oldest, entered uint64
	byKey           map[uint64]uint64
	// lastOut is the number of each class's latest packet to come out.
	lastOut [configs.MaxClasses]uint64

	// egressOnly counts what came out, while both captures ran, without being seen to go in.
	egressOnly, egressOnlyBytes uint64
}

// match calls visit with each packet of the ingress capture, in order.
func (im *importer) match(ctx context.Context, visit func(*passage) error) (*matcher, error) {
	m := &matcher{importer: im, visit: visit, waiting: make([]passage, 1024), byKey: map[uint64]uint64{}}
	before, err := im.ingress.open(ctx)
	if err != nil {
		return nil, err
	}
	defer before.Close()
	behind, err := im.egress.open(ctx)
	if err != nil {
		return nil, err
	}
	defer behind.Close()
	for more, moreBehind := before.next(), behind.next(); (more || moreBehind) && cmp.Or(err, before.err, behind.err) == nil; {
		if more && (!moreBehind || before.frame.Time+im.link.earliest <= behind.frame.Time) {
			err = m.enter(&before.frame)
			more = before.next()
		} else {
			m.leave(&behind.frame)
			moreBehind = behind.next()
		}
	}
	if err = cmp.Or(err, before.err, behind.err); err != nil {
		return nil, err
	}
	return m, m.release(math.MaxInt64)
}

func (m *matcher) at(number uint64) *passage { return &m.waiting[number&uint64(len(m.waiting)-1)] }

func (m *matcher) enter(frame *trace.Frame) error {
	// The egress capture has been read up to this packet's earliest exit.
	if err := m.release(frame.Time + m.link.earliest - m.link.latest); err != nil {
		return err
	}
	if length := len(m.waiting); m.entered-m.oldest == uint64(length) {
		if length >= maxInFlight {
			return fmt.Errorf("over %s packets fall within the %s that one may take: shorten that with --max-delay",
				present.Count(maxInFlight), present.Seconds(float64(m.link.latest-m.link.earliest)/1e9))
		}
		// With a copy in each half, every packet is where the longer ring looks for it.
		m.waiting = append(m.waiting, m.waiting...)[:2*length]
	}
	p := m.at(m.entered)
	*p = passage{
		key: m.link.key(frame), in: frame.Time, size: frame.Size, pair: m.paths.indexOf(frame),
		class: int8(m.Classes.Of(&frame.Packet)), role: m.roleOf(frame), inDSCP: frame.DSCP, inHops: frame.HopLimit(),
	}
	if twin, found := m.byKey[p.key]; found {
		p.ambiguous, m.at(twin).ambiguous = true, true
	}
	m.byKey[p.key] = m.entered
	m.entered++
	return nil
}

func (im *importer) roleOf(frame *trace.Frame) role {
	header, err := probe.Parse(frame.UDPPayload())
	switch ours := err == nil && header.Run != 0 && isZero(frame.UDPPayload()[probe.HeaderSize:]); {
	case !im.filter.Match(&frame.Packet) || ours && header.Kind != probe.Measured:
		return ignored
	case ours && header.Idle:
		return idleProbe
	}
	return traffic
}

// isZero keeps the odd encrypted packet that starts like a probe from passing for one.
func isZero(padding []byte) bool {
	return !slices.ContainsFunc(padding[:min(len(padding), 16)], func(b byte) bool { return b != 0 })
}

func (m *matcher) leave(frame *trace.Frame) {
	number, found := m.byKey[m.link.key(frame)]
	if !found || frame.Time-m.at(number).in > m.link.latest {
		if m.paths.bothRanAt(frame.Time) && !m.paths.isReverse(frame) {
			m.egressOnly++
			m.egressOnlyBytes += uint64(frame.Size)
		}
		return
	}
	p := m.at(number)
	if p.copies < math.MaxUint8 {
		p.copies++
	}
	if p.copies > 1 {
		return
	}
	p.out, p.outDSCP, p.outHops = frame.Time, frame.DSCP, frame.HopLimit()
	if p.class >= 0 && m.paths.counts(p) {
		p.overtaken = number < m.lastOut[p.class]
		m.lastOut[p.class] = max(m.lastOut[p.class], number)
	}
}

// release hands over the packets that entered before a time.
func (m *matcher) release(before int64) error {
	for ; m.oldest < m.entered && m.at(m.oldest).in < before; m.oldest++ {
		p := m.at(m.oldest)
		if m.byKey[p.key] == m.oldest {
			delete(m.byKey, p.key)
		}
		if err := m.visit(p); err != nil {
			return err
		}
	}
	return nil
}
