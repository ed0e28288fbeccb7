package trains

import "github.com/qoslab/qoslab/solver/internal/slots"

// Result is the steady state of the queue.
type Result struct {
	Classes []Figures `json:"classes"`
	// FIFO is all packets in one queue without priority. Its contents are also
	// the total contents under priority.
	FIFO Figures `json:"fifo"`
	// Notes say why a variance that the model usually gives is missing.
	Notes []string `json:"notes,omitempty"`
}

// Figures describe one class, or all packets together.
type Figures struct {
	Load float64 `json:"load"`
	// Delay is the mean slots from arrival to the end of transmission, and Wait is one less.
	Delay float64 `json:"delay_slots"`
	Wait  float64 `json:"wait_slots"`
	// DelaySeconds and WaitSeconds are nil without Params.Slot.
	DelaySeconds *float64 `json:"delay_s,omitempty"`
	WaitSeconds  *float64 `json:"wait_s,omitempty"`
	// Contents is the mean packets in the system, the one on the link included.
	Contents float64 `json:"contents"`
	// The variances are known for the first class and for FIFO only.
	DelayVariance    *float64 `json:"delay_variance,omitempty"`
	ContentsVariance *float64 `json:"contents_variance,omitempty"`
	// FIFODelay is the class's mean delay without priority, when the packets of a
	// slot join the queue in order of class. Unless the starts are Poisson, it needs Length.Longer.
	FIFODelay *float64 `json:"fifo_delay_slots,omitempty"`
}

// Solve returns the delays and contents. Its error says why the traffic is
// impossible, or has no finite mean delay.
func Solve(params Params) (*Result, error) {
	t, err := newTraffic(params)
	if err != nil {
		return nil, err
	}
	result, contents := &Result{}, 0.0
	for i, class := range t.classes {
		figures := newFigures(class.StartRate*class.Length.Mean, t.delay(i), params.Slot)
		result.Classes = append(result.Classes, figures)
		contents += figures.Contents
	}
	load := t.load(len(t.classes))
	result.FIFO = newFigures(load, contents/load, params.Slot)
	for i := range result.Classes {
		if delay, err := t.fifoDelay(i, contents); err == nil {
			result.Classes[i].FIFODelay = &delay
		}
	}
	if err := result.Classes[0].addVariances(t, 1); err != nil {
		result.Notes = append(result.Notes, "No variance is given: "+err.Error()+".")
	} else if err := result.FIFO.addVariances(t, len(t.classes)); err != nil {
		result.Notes = append(result.Notes, "No variance is given for FIFO: "+err.Error()+".")
	}
	return result, nil
}

func newFigures(load, delay, slot float64) Figures {
	figures := Figures{Load: load, Delay: delay, Wait: delay - 1, Contents: load * delay}
	if slot > 0 {
		figures.DelaySeconds, figures.WaitSeconds = new(delay*slot), new(figures.Wait*slot)
	}
	return figures
}

func (f *Figures) addVariances(t traffic, top int) error {
	variance, err := t.contentsVariance(top)
	if err != nil {
		return err
	}
	// Equation 36: a delay is distributed as the contents of a busy slot.
	delay := slots.Moments{Mean: f.Contents, Variance: variance}.GivenPositive(f.Load)
	f.ContentsVariance, f.DelayVariance = &variance, &delay.Variance
	return nil
}
