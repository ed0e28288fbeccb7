// Package testenv makes tests behave alike on every machine, or say what it lacks.
package testenv

import (
	"flag"
	"os"
	"os/exec"
	"testing"
	"time"
)

// Seeded runs a package's tests with a fixed seed for the property tests. The flag
// -rapid.seed=0 draws fresh cases.
func Seeded(m *testing.M) {
	if err := flag.Set("rapid.seed", "1"); err != nil {
		panic(err)
	}
	m.Run()
}

// Lack skips the test on a user's machine, and fails it in CI.
func Lack(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// NeedTool returns the path of a program, which may be in a system directory
// that an ordinary user's PATH leaves out.
func NeedTool(t testing.TB, name string) string {
	t.Helper()
	for _, candidate := range []string{name, "/usr/sbin/" + name, "/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	Lack(t, "%s is not installed", name)
	return ""
}

// Await polls until done, and fails the test if that takes longer than even a busy machine needs.
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}
