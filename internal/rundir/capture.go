package rundir

// CaptureCounts says what became of the packets of two captures.
type CaptureCounts struct {
	// Matched packets are traffic that is in both, and Remarked those of them whose DSCP changed.
	Matched  uint64 `json:"matched"`
	Remarked uint64 `json:"remarked"`
	// The rest are in no other figure. Ambiguous packets have a twin close by in
	// time, Reverse ones travel the other way, OffPath ones are between hosts that
	// never show at the egress, and Outside ones came while only one capture ran.
	Ambiguous  uint64 `json:"ambiguous"`
	Reverse    uint64 `json:"reverse"`
	OffPath    uint64 `json:"off_path"`
	Outside    uint64 `json:"outside"`
	EgressOnly uint64 `json:"egress_only"`
}
