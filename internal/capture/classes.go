package capture

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/qoslab/qoslab/configs"
	"github.com/qoslab/qoslab/internal/trace"
)

// placeholderRate stands for the rate of a router that nobody declared. The manifest marks it as such.
const placeholderRate = 1e12

// checkClasses settles the classes that a scenario declares. A packet that
// none selects goes to the last, as it would go to a router's default queue.
func (im *importer) checkClasses() error {
	if im.Scenario == nil {
		return nil
	}
	if im.By != 0 {
		return errors.New("the scenario has the classes, so --by does not apply; --class NAME=FILTER says which packets are in one")
	}
	for _, given := range im.Classes {
		if !slices.ContainsFunc(im.Scenario.Classes, func(class configs.Class) bool { return class.Name == given.Name }) {
			return fmt.Errorf("the scenario has no class %q", given.Name)
		}
	}
	var classes trace.Classes
	for _, declared := range im.Scenario.Classes {
		filter := fmt.Sprint("dst port ", declared.Port)
		if at := slices.IndexFunc(im.Classes, func(given trace.Class) bool { return given.Name == declared.Name }); at >= 0 {
			filter = im.Classes[at].Filter
		} else if im.Scenario.Router.Match == configs.MatchDSCP {
			filter = fmt.Sprint("dscp ", declared.DSCP)
		}
		class, err := trace.NewClass(declared.Name, filter)
		if err != nil {
			return err
		}
		classes = append(classes, class)
	}
	im.Classes = classes
	return nil
}

// findClasses counts the packets on the path, lost ones too, if no classes were given.
func (im *importer) findClasses(ctx context.Context) error {
	if im.Classes != nil {
		return nil
	}
	if im.By == trace.FieldClass {
		return errors.New("a capture has no class column: find classes by port, dscp or protocol")
	}
	var census trace.Census
	err := im.ingress.each(ctx, func(frame *trace.Frame) {
		if im.paths.counts(&passage{role: im.roleOf(frame), pair: im.paths.indexOf(frame), in: frame.Time}) {
			census.Add(&frame.Packet)
		}
	})
	by := trace.FieldPort
	if census.SeveralMarks() {
		by = trace.FieldDSCP
	}
	if im.Classes = census.Classes(cmp.Or(im.By, by)); err == nil && im.Classes == nil {
		err = errors.New("the captures do not overlap in time")
	}
	return err
}

// scenario returns the declared scenario, or one whose classes replay the ingress capture.
func (im *importer) scenario(t *tally) (*configs.Scenario, error) {
	s := im.Scenario
	if s == nil {
		s = &configs.Scenario{Name: "capture", Router: configs.Router{Rate: placeholderRate, Overhead: configs.DefaultOverhead}}
		for i, class := range im.Classes {
			s.Classes = append(s.Classes, configs.Class{
				Name: class.Name, Port: class.Port, DSCP: t.commonestMark(i),
				Traffic: configs.Traffic{Model: configs.Trace, Trace: configs.TraceFile{Path: im.Ingress, Filter: class.Filter}},
			})
		}
	}
	s = s.WithDefaults()
	s.Duration = max(time.Duration(t.last-t.first), time.Millisecond)
	return s, s.Validate()
}
