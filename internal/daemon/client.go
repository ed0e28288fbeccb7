package daemon

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/qoslab/qoslab/internal/control"
	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/sink"
)

// patience is how long a request, or a download, may go without progress.
const patience = 6 * time.Second

var errNoAnswer = fmt.Errorf("%w for %s", control.ErrSilent, patience)

// Client speaks to a sink about one run.
type Client struct {
	http *http.Client
	name string
	url  string
}

// NewClient returns a client that reaches the sink through dial, and calls it name in its errors.
func NewClient(name, secret string, id record.RunID, dial control.Dial) *Client {
	return &Client{http: control.NewClient(secret, dial), name: name, url: runURL(id)}
}

func runURL(id record.RunID) string { return control.URL + "/v1/runs/" + id.String() }

// Gone reports whether an error means that the sink is not recording the run,
// rather than that it cannot be asked.
func Gone(err error) bool {
	refused, ok := errors.AsType[*refusal](err)
	return ok && refused.status == http.StatusNotFound || errors.Is(err, control.ErrRefused)
}

// Open asks the sink to record the run on the given ports.
func (c *Client) Open(ctx context.Context, ports []uint16) (welcome Welcome, err error) {
	err = c.call(ctx, http.MethodPut, "", encode(openRequest{ports}), func(body io.Reader) error {
		return json.NewDecoder(body).Decode(&welcome)
	})
	return welcome, err
}

// Progress asks what has arrived. It also keeps the run open.
func (c *Client) Progress(ctx context.Context) (progress sink.Progress, err error) {
	err = c.call(ctx, http.MethodGet, "", nil, func(body io.Reader) error { return json.NewDecoder(body).Decode(&progress) })
	return progress, err
}

// End closes the run, if it is open. final says that every packet has had time to arrive.
func (c *Client) End(ctx context.Context, final bool) error {
	return c.call(ctx, http.MethodPost, "/close", encode(closeRequest{final}), nil)
}

// Fetch copies the ended run's records to path, which it replaces only when it has them all.
func (c *Client) Fetch(ctx context.Context, path string) error {
	draft, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	err = c.call(ctx, http.MethodGet, "/records", nil, func(body io.Reader) error {
		_, err := io.Copy(draft, body)
		return err
	})
	if err = errors.Join(err, draft.Close()); err == nil {
		err = os.Rename(draft.Name(), path)
	}
	if err != nil {
		_ = os.Remove(draft.Name())
		return err
	}
	c.Release(ctx)
	return nil
}

// Release lets the sink drop the ended run's records when it needs the room.
func (c *Client) Release(ctx context.Context) {
	_ = c.call(ctx, http.MethodPost, "/fetched", nil, nil) // unreleased records only stay longer
}

// Close drops the connection.
func (c *Client) Close() { c.http.CloseIdleConnections() }

func encode[Body openRequest | closeRequest](body Body) []byte {
	text, _ := json.Marshal(body) // these types always encode
	return text
}

func (c *Client) call(ctx context.Context, method, path string, body []byte, read func(io.Reader) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	watchdog := time.AfterFunc(patience, func() { cancel(errNoAnswer) })
	defer watchdog.Stop()

	request, err := http.NewRequestWithContext(ctx, method, c.url+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	response, err := c.http.Do(request)
	if err == nil {
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			reason, _ := io.ReadAll(io.LimitReader(response.Body, maxRequest))
			err = &refusal{response.StatusCode, present.Printable(strings.TrimSpace(string(reason)))}
		} else if read != nil {
			err = read(watchedReader{response.Body, watchdog})
		}
	}
	if err != nil {
		return fmt.Errorf("sink %s: %w", c.name, control.Cause(err))
	}
	return nil
}

// watchedReader puts off a watchdog for as long as bytes keep coming.
type watchedReader struct {
	io.Reader
	watchdog *time.Timer
}

func (r watchedReader) Read(buffer []byte) (int, error) {
	r.watchdog.Reset(patience)
	return r.Reader.Read(buffer)
}
