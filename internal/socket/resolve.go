package socket

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strconv"
	"strings"
	"time"
)

// Family limits the addresses that a name may stand for.
type Family string

// The families, as package net names them.
const (
	AnyFamily Family = "ip"
	IPv4      Family = "ip4"
	IPv6      Family = "ip6"
)

const lookupTimeout = 5 * time.Second

// Resolve reads HOST or HOST:PORT, where the host is a name or an address, with or without brackets.
func Resolve(ctx context.Context, text string, defaultPort uint16, family Family) (netip.AddrPort, error) {
	host, port, err := split(text, defaultPort)
	if err != nil {
		return netip.AddrPort{}, err
	}
	if host == "" || port == 0 {
		return netip.AddrPort{}, fmt.Errorf("%q: write HOST or HOST:PORT", text)
	}
	address, err := lookup(ctx, host, family)
	if err == nil && (address.IsUnspecified() || address.IsMulticast()) {
		err = fmt.Errorf("%s is not the address of one host", address)
	}
	return netip.AddrPortFrom(address, port), err
}

// ResolveListen is Resolve for a local address. Without a host the address is
// invalid, which means all of them, and port 0 lets the system pick one.
func ResolveListen(ctx context.Context, text string, defaultPort uint16) (netip.AddrPort, error) {
	host, port, err := split(text, defaultPort)
	var address netip.Addr
	if err == nil && host != "" {
		address, err = lookup(ctx, host, AnyFamily)
	}
	return netip.AddrPortFrom(address, port), err
}

func split(text string, defaultPort uint16) (host string, port uint16, err error) {
	host, portText, err := net.SplitHostPort(text)
	if err != nil {
		return strings.Trim(text, "[]"), defaultPort, nil
	}
	number, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return "", 0, fmt.Errorf("%q: %q is not a port", text, portText)
	}
	return host, uint16(number), nil
}

func lookup(ctx context.Context, host string, family Family) (netip.Addr, error) {
	if address, err := netip.ParseAddr(host); err == nil {
		return address.Unmap(), nil
	}
	ctx, cancel := context.WithTimeout(ctx, lookupTimeout)
	defer cancel()
	addresses, err := net.DefaultResolver.LookupNetIP(ctx, string(family), host)
	if err != nil {
		return netip.Addr{}, fmt.Errorf("cannot find the address of %q: %w", host, err)
	}
	return addresses[0].Unmap(), nil
}
