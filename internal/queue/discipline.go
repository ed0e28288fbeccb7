package queue

import "github.com/qoslab/qoslab/configs"

// discipline picks the class whose oldest packet goes next. It is asked only
// while some packet waits.
type discipline interface {
	// take returns the class and accounts for its packet, which the caller removes.
	take(*backlog) int
	// peek returns what take would, and changes nothing.
	peek(*backlog) int
}

// disciplines holds a constructor from each discipline's file.
var disciplines = map[configs.Scheduler]func(*configs.Scenario) (discipline, error){}
