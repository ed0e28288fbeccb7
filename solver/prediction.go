package solver

// Prediction is what one model says about a scenario.
type Prediction struct {
	Model string `json:"model"`
	// Exact says that the figures are the scenario's true long-run values, up to numerical error.
	Exact bool `json:"exact"`
	// Broken has a sentence for each assumption of the model that the scenario breaks.
	Broken []string `json:"broken_assumptions,omitempty"`
	// Caveats has a sentence for each way in which a real link may differ, although the scenario does not.
	Caveats []string `json:"caveats,omitempty"`
	// Reason says why the model gives no figures. Classes is then empty.
	Reason string `json:"reason,omitempty"`
	// Classes are in the scenario's order.
	Classes []Class `json:"classes,omitempty"`
}

// Class is a model's prediction for one class. A wait is the time in the queue,
// without the packet's own transmission, in seconds, over delivered packets.
// A figure that the model does not give is nil.
type Class struct {
	Name string `json:"name"`
	// Reason says why the class has no mean wait, as when its queue grows without end.
	Reason       string   `json:"reason,omitempty"`
	Wait         *float64 `json:"wait_s,omitempty"`
	Loss         *float64 `json:"loss,omitempty"`
	WaitVariance *float64 `json:"wait_variance_s2,omitempty"`
	// Quantiles follow Options.Quantiles.
	Quantiles []Quantile `json:"quantiles,omitempty"`
	// Tail is the distribution of the wait for a plot, in order of rising wait.
	Tail []TailPoint `json:"tail,omitempty"`
	// Extras are figures that only this model has, keyed as in JSON, such as "published_delay_s".
	Extras map[string]float64 `json:"extras,omitempty"`
}

// Quantile says that the share Share of the packets wait no longer than Wait.
type Quantile struct {
	Share float64 `json:"share"`
	Wait  float64 `json:"wait_s"`
}

// TailPoint says that the share Exceed of the packets wait longer than Wait.
type TailPoint struct {
	Wait   float64 `json:"wait_s"`
	Exceed float64 `json:"exceed"`
}

// Quantile returns the wait that the given share of the packets stay within, if it was predicted.
func (c Class) Quantile(share float64) (wait float64, ok bool) {
	for _, quantile := range c.Quantiles {
		if quantile.Share == share {
			return quantile.Wait, true
		}
	}
	return 0, false
}
