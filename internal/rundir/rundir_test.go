package rundir

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/internal/record"
)

func TestARunIsNeverOverwritten(t *testing.T) {
	path := t.TempDir()
	if _, err := Create(path, Manifest{ID: 1}, []byte("first")); err != nil {
		t.Fatal(err)
	}
	if _, err := Create(path, Manifest{ID: 2}, []byte("second")); err == nil || !strings.Contains(err.Error(), "never overwritten") {
		t.Errorf("got %v", err)
	}
	if dir, err := Open(path); err != nil || dir.Manifest.ID != 1 {
		t.Errorf("got %+v, %v", dir, err)
	}
}

func TestOpenNamesTheCause(t *testing.T) {
	for manifest, cause := range map[string]string{
		"": "has no run.json", `{"version": 2}`: "format 2", `{"version": 1, "id": "x"}`: "not a run id",
	} {
		path := t.TempDir()
		if manifest != "" {
			_ = os.WriteFile(filepath.Join(path, ManifestFile), []byte(manifest), 0o644)
		}
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%q: got %v", manifest, err)
		}
	}
}

func TestDamagedExchangesAreSkippedAndNumbered(t *testing.T) {
	dir := &Dir{Path: t.TempDir()}
	file, _ := dir.CreateFile(ClockFile)
	good := record.Exchange{Sent: 1, ServerReceived: 2, ServerSent: 3, Received: 4}
	_ = WriteExchange(file, good)
	_, _ = file.WriteString("garbage\n")
	_ = WriteExchange(file, good)
	_, _ = file.WriteString(`{"sent_ns":5,"serv`)
	_ = file.Close()
	exchanges, damaged, err := dir.Exchanges()
	if err != nil || !slices.Equal(exchanges, []record.Exchange{good, good}) || !slices.Equal(damaged, []int{2, 4}) {
		t.Errorf("got %v, %v, %v", exchanges, damaged, err)
	}
}
