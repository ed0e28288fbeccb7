package control

import (
	"crypto/hmac"
	"crypto/pbkdf2"
	"crypto/sha256"
	"crypto/tls"
	"time"
)

// Version is the version of the routes that this release speaks. Peers must have the same.
const Version = 1

const (
	// protocolName is offered through ALPN, so that no proof goes to some other TLS service.
	protocolName = "qoslab"
	// keyRounds is OWASP's figure for PBKDF2 with SHA-256. It is paid once for each server or client.
	keyRounds = 600_000
	// patience is how long connecting may take, and then proving. It spans two lost SYNs.
	patience = 4 * time.Second
)

// greeting is what each side sends after the TLS handshake, the client first.
// Its layout is the same in all versions, so that any two can tell that they differ.
type greeting struct {
	Version uint16
	Verdict verdict
	Proof   [sha256.Size]byte
}

// verdict is the server's answer to a client's greeting.
type verdict uint8

const (
	accepted verdict = iota
	wrongSecret
	wrongVersion
	tooBusy
)

// role keeps one side's proof from serving as the other's.
type role string

const (
	clientRole role = "client"
	serverRole role = "server"
)

// identity is what one end needs to greet another.
type identity struct {
	key      []byte
	version  uint16
	patience time.Duration
}

func newIdentity(secret string) (identity, error) {
	if secret == "" {
		return identity{}, ErrNoSecret
	}
	key, err := pbkdf2.Key(sha256.New, secret, []byte("qoslab control channel"), keyRounds, sha256.Size)
	return identity{key, Version, patience}, err
}

// proof shows knowledge of the key, for one role on one connection.
func (id identity) proof(conn *tls.Conn, as role) (proof [sha256.Size]byte, err error) {
	state := conn.ConnectionState()
	binding, err := state.ExportKeyingMaterial("EXPORTER-qoslab-proof", []byte(as), sha256.Size)
	if err != nil {
		return proof, err
	}
	mac := hmac.New(sha256.New, id.key)
	mac.Write(binding)
	return [sha256.Size]byte(mac.Sum(nil)), nil
}

func (id identity) proves(g greeting, conn *tls.Conn, as role) bool {
	want, err := id.proof(conn, as)
	return err == nil && hmac.Equal(want[:], g.Proof[:])
}
