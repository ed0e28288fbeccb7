package daemon

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/sink"
)

const (
	// defaultLease ends a run that has had neither a packet nor a request for this long.
	defaultLease = 30 * time.Second
	maxRequest   = 4096
	// edgeExchanges are made with an outside NTP server at each end of a run.
	edgeExchanges = 4
)

type openRequest struct {
	Ports []uint16 `json:"ports"`
}

// Welcome is the sink's answer to a new run.
type Welcome struct {
	// NTPServer is the outside server that the sink's operator named, if any.
	NTPServer string `json:"ntp_server,omitempty"`
}

type closeRequest struct {
	// Final says that every packet has had time to arrive.
	Final bool `json:"final"`
}

type openRun struct {
	run   *sink.Run
	file  *storedFile
	asked time.Time
}

// refusal is an error that the sender is shown as it is.
type refusal struct {
	status int
	reason string
}

func (r *refusal) Error() string { return r.reason }

type runHandler func(w http.ResponseWriter, request *http.Request, id record.RunID) *refusal

func (d *Daemon) routes() http.Handler {
	mux := http.NewServeMux()
	route := func(pattern string, handle runHandler) {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, request *http.Request) {
			var id record.RunID
			request.Body = http.MaxBytesReader(w, request.Body, maxRequest)
			if err := id.UnmarshalText([]byte(request.PathValue("id"))); err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
			} else if refused := handle(w, request, id); refused != nil {
				http.Error(w, refused.reason, refused.status)
			}
		})
	}
	route("PUT /v1/runs/{id}", d.handleOpen)
	route("GET /v1/runs/{id}", d.handleProgress)
	route("POST /v1/runs/{id}/close", d.handleClose)
	route("GET /v1/runs/{id}/records", d.handleRecords)
	route("POST /v1/runs/{id}/fetched", d.handleFetched)
	return mux
}

func answer[Body Welcome | sink.Progress](w http.ResponseWriter, body Body) *refusal {
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(body) // a sender that has gone cannot be told
	return nil
}

func (d *Daemon) handleOpen(w http.ResponseWriter, request *http.Request, id record.RunID) *refusal {
	var body openRequest
	if err := json.NewDecoder(request.Body).Decode(&body); err != nil || len(body.Ports) < 1 || len(body.Ports) > configs.MaxClasses {
		return &refusal{http.StatusBadRequest, fmt.Sprintf("a run names 1 to %d ports", configs.MaxClasses)}
	}
	for _, port := range body.Ports {
		if !d.config.Ports.has(port) {
			return &refusal{http.StatusForbidden, fmt.Sprintf(
				"port %d is outside the sink's --ports %s: change the scenario, or restart the sink with a wider range", port, &d.config.Ports)}
		}
	}
	if err := d.begin(id, body.Ports); err != nil {
		d.log("run %s from %s was refused: %v", id, request.RemoteAddr, err)
		return &refusal{http.StatusConflict, err.Error()}
	}
	d.log("run %s from %s began on ports %v", id, request.RemoteAddr, body.Ports)
	d.upstream.exchange(edgeExchanges)
	return answer(w, Welcome{NTPServer: d.config.NTPServer})
}

func (d *Daemon) begin(id record.RunID, ports []uint16) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if _, err := os.Stat(d.store.path(id)); err == nil {
		return fmt.Errorf("the sink already has a run %s", id)
	}
	file, err := d.store.create(id, d.config.MaxRuns)
	if err != nil {
		return err
	}
	run, err := d.sink.Open(uint64(id), ports, file)
	if err != nil {
		_, _ = file.Close(), os.Remove(d.store.path(id)) // it holds no record
		return err
	}
	d.runs[id] = &openRun{run, file, time.Now()}
	return nil
}

func (d *Daemon) handleProgress(w http.ResponseWriter, _ *http.Request, id record.RunID) *refusal {
	d.mutex.Lock()
	open := d.runs[id]
	if open != nil {
		open.asked = time.Now()
	}
	d.mutex.Unlock()
	if open == nil {
		return &refusal{http.StatusNotFound, "the sink no longer has the run open"}
	}
	return answer(w, open.run.Progress())
}

func (d *Daemon) handleClose(_ http.ResponseWriter, request *http.Request, id record.RunID) *refusal {
	var body closeRequest
	if err := json.NewDecoder(request.Body).Decode(&body); err != nil {
		return &refusal{http.StatusBadRequest, err.Error()}
	}
	d.upstream.exchange(edgeExchanges)
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.end(id, body.Final)
	return nil
}

// end closes a run if it is open. The caller holds the mutex.
func (d *Daemon) end(id record.RunID, final bool) {
	open := d.runs[id]
	if open == nil {
		return
	}
	delete(d.runs, id)
	finish := open.run.Abandon
	if final {
		finish = open.run.Finish
	}
	err := finish()
	if closeErr := open.file.Close(); err == nil {
		err = closeErr
	}
	if err != nil {
		d.log("run %s is cut short: %v", id, err)
	}
	d.log("run %s ended", id)
}

func (d *Daemon) endAbandonedRuns() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	for id, open := range d.runs {
		if time.Since(open.asked) > d.lease && open.run.Progress().Silence > d.lease {
			d.log("run %s has been silent for %s", id, d.lease)
			d.end(id, false)
		}
	}
}

// stored checks that a run has ended and that its records are here.
func (d *Daemon) stored(id record.RunID) *refusal {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.runs[id] != nil {
		return &refusal{http.StatusConflict, "the run is still open"}
	}
	if _, err := os.Stat(d.store.path(id)); err != nil {
		return &refusal{http.StatusNotFound, fmt.Sprintf("the sink has no records of run %s in its --dir", id)}
	}
	return nil
}

func (d *Daemon) handleRecords(w http.ResponseWriter, request *http.Request, id record.RunID) *refusal {
	if refused := d.stored(id); refused != nil {
		return refused
	}
	http.ServeFile(w, request, d.store.path(id))
	return nil
}

func (d *Daemon) handleFetched(_ http.ResponseWriter, _ *http.Request, id record.RunID) *refusal {
	if refused := d.stored(id); refused != nil {
		return refused
	}
	if err := d.store.markFetched(id); err != nil {
		return &refusal{http.StatusInsufficientStorage, err.Error()}
	}
	return nil
}
