package lab

import (
	"bytes"
	"fmt"
	"io"
	"os"

	"github.com/qoslab/qoslab/internal/textfile"
)

const maxScriptBytes = 64 << 10

// Script is a user's shell script, and the path to name in its errors.
type Script struct {
	Path string
	Text []byte
}

// LoadScript reads a router script, however its editor saved it.
func LoadScript(path string) (*Script, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("the router script: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(textfile.NewReader(file), maxScriptBytes+1))
	switch {
	case err != nil:
		return nil, fmt.Errorf("%s: %w", path, err)
	case len(text) > maxScriptBytes:
		return nil, fmt.Errorf("%s: a router script may have at most %d bytes", path, maxScriptBytes)
	case bytes.IndexByte(text, 0) >= 0:
		return nil, fmt.Errorf("%s is not a shell script: it holds binary data", path)
	}
	return &Script{Path: path, Text: text}, nil
}
