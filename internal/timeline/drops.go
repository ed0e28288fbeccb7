package timeline

// SinkDrops is what the sink's host says that it dropped on one class's port.
// It cannot say which packets those were.
type SinkDrops struct {
	Count uint64
	// Doubt says why Count may not be the class's true share. It is a clause.
	Doubt string
	// Uncounted says that there may have been more.
	Uncounted bool
}

// SinkDrops returns the drops on the port of one of the timeline's classes.
func (t *Timeline) SinkDrops(class int) SinkDrops {
	var drops SinkDrops
	var shared uint64
	port := t.Scenario.Classes[class].Port
	for _, run := range t.Runs {
		if run.Received == nil || indexOfPort(run.Scenario.Classes, port) < 0 {
			continue
		}
		for _, status := range run.Received.Status.Ports {
			switch {
			case status.Port != port || status.Dropped == 0:
			case status.Shared:
				// Each run that used the port was told of the same drops.
				shared, drops.Doubt = max(shared, status.Dropped), "several runs used the port at once"
			default:
				drops.Count += status.Dropped
				if status.Short+status.Stray+status.Foreign > 0 {
					drops.Doubt = "other datagrams came to the port, and some of the drops may be theirs"
				} else if !run.Received.Status.Final || len(run.Received.Damage)+len(run.Sent.Damage) > 0 {
					drops.Doubt = "the records are incomplete, and the drops cover another stretch of the run than they do"
				}
			}
		}
		if run.Received.Host.NoDropCount {
			drops.Uncounted, drops.Doubt = true, "the sink's system does not count the datagrams that it drops"
		}
	}
	drops.Count += shared
	return drops
}
