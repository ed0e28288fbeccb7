//go:build !linux

package lab

import (
	"context"
	"runtime"

	"github.com/qoslab/qoslab/internal/socket"
)

// Network is a set of namespaces, which only Linux has.
type Network struct{}

// Build always fails with a *RefusedError.
func Build(context.Context, Plan) (*Network, error) {
	return nil, &RefusedError{runtime.GOOS + " has no network namespaces"}
}

// Host is never reached, as no Network can be built.
func (*Network) Host(Node) socket.Host { return nil }

// Enter is never reached, as no Network can be built.
func (*Network) Enter(Node) []string { return nil }

// Try is never reached, as no Network can be built.
func (*Network) Try(string) error { return nil }

// Close is never reached, as no Network can be built.
func (*Network) Close() error { return nil }
