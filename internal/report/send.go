package report

import (
	"fmt"
	"io"

	"github.com/qoslab/qoslab/internal/present"
	"github.com/qoslab/qoslab/internal/record"
	"github.com/qoslab/qoslab/internal/rundir"
)

// SendSummary is what a sender knows of a run without the sink's records.
type SendSummary struct {
	Path string       `json:"path"`
	ID   record.RunID `json:"id"`
	// SinkFile is the name under which the sink saved its records.
	SinkFile   string   `json:"sink_file"`
	Sent       uint64   `json:"sent"`
	SendErrors uint64   `json:"send_errors"`
	Unsent     uint64   `json:"unsent"`
	Notes      []string `json:"notes,omitempty"`
}

// SummarizeSend counts the traffic in a run directory.
func SummarizeSend(path string) (*SendSummary, error) {
	dir, err := rundir.Open(path)
	if err != nil {
		return nil, err
	}
	sent, err := record.Open(dir.File(rundir.SentFile))
	if err != nil {
		return nil, err
	}
	summary := &SendSummary{Path: path, ID: dir.Manifest.ID, SinkFile: dir.Manifest.ID.FileName(), Notes: dir.Manifest.Notes}
	for _, unsent := range dir.Manifest.Unsent {
		summary.Unsent += unsent
	}
	_, err = record.Join(sent, nil, func(packets []record.Packet) error {
		for _, packet := range packets {
			switch {
			case packet.Probe:
			case packet.Failed:
				summary.SendErrors++
			default:
				summary.Sent++
			}
		}
		return nil
	})
	return summary, err
}

// Send writes a summary for the terminal.
func Send(out io.Writer, s *SendSummary) error {
	text := present.Wrap("", fmt.Sprintf("Sent %s packets as run %s.", present.Count(s.Sent), s.ID))
	if s.SendErrors+s.Unsent > 0 {
		text += present.Wrap("! ", fmt.Sprintf("That is less than the scenario asks: this host refused %s packets and was too slow for %s.",
			present.Count(s.SendErrors), present.Count(s.Unsent)))
	}
	for _, note := range s.Notes {
		text += present.Wrap("! ", note)
	}
	_, err := fmt.Fprintf(out, "%sCopy %s here from the sink's directory. Then:\n  qoslab analyze %s --received %[2]s\n",
		text, s.SinkFile, present.ShellWord(s.Path))
	return err
}
