package control

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func load(t *testing.T, content string) (string, error) {
	file := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(file, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return LoadSecret(file)
}

func TestASecretReadsTheSameHoweverItWasSaved(t *testing.T) {
	t.Setenv(SecretVariable, "the file comes first")
	for _, content := range []string{
		"clé", "clé\n", "clé\r\n", "clé\r", "\n  clé \t\n\n", "\xef\xbb\xbfclé\r\n", "cle\u0301\n", "cl\xe9\r\n",
		"\xff\xfec\x00l\x00\xe9\x00\r\x00\n\x00", "\xfe\xff\x00c\x00l\x00\xe9",
	} {
		if secret, err := load(t, content); secret != "clé" || err != nil {
			t.Errorf("%q gave %q, %v", content, secret, err)
		}
	}
}

func TestABadSecretFileIsNamedButNotQuoted(t *testing.T) {
	for content, want := range map[string]string{
		" \n":                          "token: the file is empty",
		"hunter\n\nhunter\n":           "token:3: a second line",
		"hunter\x01":                   "token:1: a control character",
		strings.Repeat("hunter", 1000): "too long",
	} {
		if _, err := load(t, content); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestTheEnvironmentGivesTheSecret(t *testing.T) {
	t.Setenv(SecretVariable, " ")
	if _, err := LoadSecret(""); !errors.Is(err, ErrNoSecret) {
		t.Errorf("a blank variable gave %v", err)
	}
	made := NewSecret()
	t.Setenv(SecretVariable, made+"\r")
	if secret, err := LoadSecret(""); secret != made || err != nil || Weak(secret) || !Weak("cisco") {
		t.Errorf("got %q, %v", secret, err)
	}
}

func FuzzParseSecret(f *testing.F) {
	f.Add(" word\n")
	f.Fuzz(func(t *testing.T, text string) {
		secret, err := parseSecret("token", text)
		if err != nil {
			return
		}
		if again, err := parseSecret("token", secret+"\n"); secret == "" || again != secret {
			t.Errorf("%q, saved again, reads as %q, %v", secret, again, err)
		}
	})
}
