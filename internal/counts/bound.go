package counts

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/qoslab/qoslab/internal/units"
	"github.com/qoslab/qoslab/solver/hol"
)

// ParseBound reads a bound on a delay in slots, such as "100:1e-9".
func ParseBound(text string) (hol.Bound, error) {
	slots, probability, _ := strings.Cut(text, ":")
	delay, delayErr := strconv.Atoi(strings.TrimSpace(slots))
	chance, chanceErr := units.ParseShare(probability)
	if delayErr != nil || chanceErr != nil {
		return hol.Bound{}, fmt.Errorf("%.40q is not SLOTS:PROBABILITY, such as 100:1e-9", text)
	}
	return hol.Bound{Slots: delay, Probability: chance}, nil
}
