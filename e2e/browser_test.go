//go:build linux

package e2e

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/qoslab/qoslab/internal/testenv"
)

// browser is a headless Chromium with one tab, driven through the DevTools protocol on a pair of pipes.
type browser struct {
	t        *testing.T
	commands *os.File
	replies  *bufio.Reader
	session  string
	lastID   int
	// address is the open page's. faults are what it has done wrong so far.
	address string
	loaded  bool
	faults  []string
}

type devtoolsMessage struct {
	ID     int
	Method string
	Params json.RawMessage
	Error  json.RawMessage
	Result struct {
		TargetID, SessionID string
		Result              struct{ Value []string }
		ExceptionDetails    json.RawMessage
	}
}

func newBrowser(t *testing.T) *browser {
	t.Helper()
	testenv.NeedTool(t, "chromium")
	flags := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--remote-debugging-pipe",
	}
	if os.Geteuid() == 0 {
		flags = append(flags, "--no-sandbox")
	}
	// Chromium's helpers still write here for a moment after its end, which would fail t.TempDir.
	profile, err := os.MkdirTemp("", "qoslab-chromium")
	if err != nil {
		t.Fatal(err)
	}
	itsInput, commands := newPipe(t)
	replies, itsOutput := newPipe(t)
	ctx, cancel := context.WithTimeout(context.Background(), commandLimit)
	chromium := exec.CommandContext(ctx, "chromium", append(flags, "--user-data-dir="+profile, "about:blank")...)
	chromium.ExtraFiles = []*os.File{itsInput, itsOutput}
	err = chromium.Start()
	t.Cleanup(func() {
		// Chromium ends when its input does.
		commands.Close()
		_ = chromium.Wait()
		cancel()
		_ = os.RemoveAll(profile)
	})
	if err != nil {
		t.Fatal(err)
	}
	itsOutput.Close()
	_ = replies.SetReadDeadline(time.Now().Add(commandLimit))

	b := &browser{t: t, commands: commands, replies: bufio.NewReader(replies)}
	tab := b.call("Target.createTarget", `{"url": "about:blank"}`).Result.TargetID
	b.session = b.call("Target.attachToTarget", fmt.Sprintf(`{"targetId": %q, "flatten": true}`, tab)).Result.SessionID
	for _, domain := range []string{"Page", "Network", "Log", "Runtime"} {
		b.call(domain+".enable", "{}")
	}
	return b
}

func newPipe(t *testing.T) (reader, writer *os.File) {
	t.Helper()
	reader, writer, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		reader.Close()
		writer.Close()
	})
	return reader, writer
}

func (b *browser) call(method, params string) devtoolsMessage {
	b.t.Helper()
	b.lastID++
	session := ""
	if b.session != "" {
		session = fmt.Sprintf(`"sessionId": %q, `, b.session)
	}
	if _, err := fmt.Fprintf(b.commands, "{%s\"id\": %d, \"method\": %q, \"params\": %s}\x00", session, b.lastID, method, params); err != nil {
		b.t.Fatal(err)
	}
	for {
		if reply := b.read(); reply.ID == b.lastID {
			if reply.Error != nil || reply.Result.ExceptionDetails != nil {
				b.t.Fatalf("%s: %s%s", method, reply.Error, reply.Result.ExceptionDetails)
			}
			return reply
		}
	}
}

// read returns the next message, and notes the events that matter.
func (b *browser) read() (message devtoolsMessage) {
	b.t.Helper()
	text, err := b.replies.ReadBytes(0)
	if err == nil {
		err = json.Unmarshal(text[:len(text)-1], &message)
	}
	if err != nil {
		b.t.Fatalf("Chromium: %v", err)
	}
	switch message.Method {
	case "Page.loadEventFired":
		b.loaded = true
	case "Log.entryAdded", "Runtime.consoleAPICalled", "Runtime.exceptionThrown":
		b.faults = append(b.faults, "console: "+string(message.Params))
	case "Network.requestWillBeSent":
		var event struct{ Request struct{ URL string } }
		if err := json.Unmarshal(message.Params, &event); err != nil || event.Request.URL != b.address && event.Request.URL != "data:," {
			b.faults = append(b.faults, "request: "+event.Request.URL)
		}
	}
	return message
}

// open loads a local file at a width in CSS pixels. It returns the page's console
// messages, its requests for anything else, and the strings that a script then gives.
func (b *browser) open(path string, width int, script string) []string {
	b.t.Helper()
	b.address, b.loaded, b.faults = (&url.URL{Scheme: "file", Path: path}).String(), false, nil
	b.call("Emulation.setDeviceMetricsOverride", fmt.Sprintf(`{"width": %d, "height": 800, "deviceScaleFactor": 1, "mobile": false}`, width))
	b.call("Page.navigate", fmt.Sprintf(`{"url": %q}`, b.address))
	for !b.loaded {
		b.read()
	}
	found := b.call("Runtime.evaluate", fmt.Sprintf(`{"expression": %q, "returnByValue": true}`, script)).Result.Result.Value
	return append(b.faults, found...)
}
