package record

// Note is a block of facts in the sink's file. Any of its parts may be missing.
type Note struct {
	Host   *Host       `json:"host,omitempty"`
	Status *SinkStatus `json:"status,omitempty"`
	// Exchanges are the sink's own, with an outside NTP server.
	Exchanges []Exchange `json:"exchanges,omitempty"`
}

// Host describes one end of a run.
type Host struct {
	Name    string `json:"name"`
	OS      string `json:"os"`
	Arch    string `json:"arch"`
	Kernel  string `json:"kernel,omitempty"`
	CPUs    int    `json:"cpus"`
	Version string `json:"qoslab"`
	// SocketBuffer is the receive buffer in bytes that the system granted.
	SocketBuffer int `json:"socket_buffer_bytes,omitempty"`
	// NoDSCP and NoDropCount name what a sink's system cannot observe.
	NoDSCP      bool `json:"no_dscp,omitempty"`
	NoDropCount bool `json:"no_drop_count,omitempty"`
	// NTPServer is the outside server that the host exchanged with.
	NTPServer string `json:"ntp_server,omitempty"`
}

// SinkStatus holds the sink's totals since the run began.
type SinkStatus struct {
	// Final says that the sink closed the run, so no arrival is missing from the file.
	Final bool         `json:"final,omitempty"`
	Ports []PortStatus `json:"ports"`
}

// PortStatus counts the datagrams on one data port that are not in the records.
type PortStatus struct {
	Port uint16 `json:"port"`
	// Dropped datagrams reached the sink's host and found no room there.
	Dropped uint64 `json:"dropped,omitempty"`
	// Shared says that another run used the port too, so not all of Dropped need be this run's.
	Shared bool `json:"shared,omitempty"`
	// Short datagrams cannot hold a probe header, Stray ones have none, and
	// Foreign ones belong to no open run.
	Short   uint64 `json:"short,omitempty"`
	Stray   uint64 `json:"stray,omitempty"`
	Foreign uint64 `json:"foreign,omitempty"`
}

// Exchange holds the four times of one NTP exchange. Sent and Received are on
// the client's clock.
type Exchange struct {
	Sent           int64 `json:"sent_ns"`
	ServerReceived int64 `json:"server_received_ns"`
	ServerSent     int64 `json:"server_sent_ns"`
	Received       int64 `json:"received_ns"`
}
