package control

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/qoslab/qoslab/internal/textfile"
)

// SecretVariable is the environment variable that holds the secret.
const SecretVariable = "QOSLAB_TOKEN"

const (
	largestSecretFile = 4096
	// shortestSoundSecret is the length below which a secret is likely to fall to offline guessing.
	shortestSoundSecret = 16
)

// ErrNoSecret is the error of LoadSecret when neither a file nor the environment gives one.
var ErrNoSecret = errors.New("no secret: set " + SecretVariable + " to the sink's secret, or name a file that holds it")

// NewSecret returns a random secret of 26 letters and digits.
func NewSecret() string { return rand.Text() }

// Weak reports whether a secret is short enough to deserve a warning.
func Weak(secret string) bool { return len(secret) < shortestSoundSecret }

// LoadSecret reads the secret from a file of one line or, if file is empty,
// from the environment. Space around the secret is not part of it.
func LoadSecret(file string) (string, error) {
	if file == "" {
		if secret := tidy(os.Getenv(SecretVariable)); secret != "" {
			return secret, nil
		}
		return "", ErrNoSecret
	}
	in, err := os.Open(file)
	if err != nil {
		return "", fmt.Errorf("reading the secret: %w", err)
	}
	defer in.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(in), largestSecretFile+1))
	if err != nil {
		return "", fmt.Errorf("reading the secret from %s: %w", file, err)
	}
	if len(text) > largestSecretFile {
		return "", fmt.Errorf("%s: over %d bytes is too long for a secret", file, largestSecretFile)
	}
	return parseSecret(file, string(text))
}

// parseSecret never quotes the text in an error, which may end up in a log.
func parseSecret(file, text string) (secret string, err error) {
	for i, line := range strings.Split(text, "\n") {
		switch line = tidy(line); {
		case line == "":
		case secret != "":
			return "", fmt.Errorf("%s:%d: a second line; the file must hold the secret alone", file, i+1)
		case strings.ContainsFunc(line, unicode.IsControl):
			return "", fmt.Errorf("%s:%d: a control character; the secret must be text", file, i+1)
		default:
			secret = line
		}
	}
	if secret == "" {
		return "", fmt.Errorf("%s: the file is empty; it must hold the secret", file)
	}
	return secret, nil
}

// tidy makes a secret read the same however an editor or a system spelt its accents.
func tidy(secret string) string { return norm.NFC.String(strings.TrimSpace(secret)) }
