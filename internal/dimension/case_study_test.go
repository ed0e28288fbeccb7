package dimension

import (
	"fmt"
	"testing"
)

// caseStudy is the question that ends section 8 of Walraevens, Steyaert and Bruneel: the largest load of a
// 16 x 16 switch at which P(urgent delay > urgentSlots) <= 10^-exponent and P(bulk delay > bulkSlots) <= 1e-9.
type caseStudy struct{ urgentSlots, exponent, bulkSlots int }

// solve takes the urgent share of the traffic. The paper's delay counts the packet's own slot, and a wait does not.
func (c caseStudy) solve(t *testing.T, urgentShare float64) *Answer {
	t.Helper()
	scenario := preset(t, "walraevens-hol", fmt.Sprint("urgent.load=", urgentShare/2), fmt.Sprint("bulk.load=", (1-urgentShare)/2))
	return ask(t, scenario, Load,
		fmt.Sprintf("urgent.over:%dslots=1e-%d", c.urgentSlots-1, c.exponent), fmt.Sprintf("bulk.over:%dslots=1e-9", c.bulkSlots-1))
}

// The paper's text says, for each of Figures 13 to 15, where the urgent class's bound starts to decide.
func TestCaseStudyNamesThePapersDecisiveBound(t *testing.T) {
	for figure, c := range map[string]struct{ bulkDecides, urgentDecides caseStudy }{
		"13: bulk below X = 6":      {caseStudy{10, 5, 100}, caseStudy{10, 6, 100}},
		"14: bulk above T1 = 7":     {caseStudy{8, 4, 100}, caseStudy{7, 4, 100}},
		"15: urgent above T2 = 150": {caseStudy{10, 4, 150}, caseStudy{10, 4, 175}},
	} {
		t.Run(figure, func(t *testing.T) {
			last := 1.0
			for _, share := range []float64{0.25, 0.5, 0.75, 0.99} {
				answer := c.bulkDecides.solve(t, share)
				expect(t, answer, Found, "hol", "bulk p99.9999999")
				if answer.Load >= last {
					t.Errorf("the load should fall as the urgent share rises, but is %g after %g", answer.Load, last)
				}
				last = answer.Load
			}
			expect(t, c.urgentDecides.solve(t, 0.25), Found, "hol", "bulk p99.9999999")
			answer := c.urgentDecides.solve(t, 0.99)
			expect(t, answer, Found, "hol", answer.Bounds[0].Name())
		})
	}
}

// At loads of 0.4 each, P(bulk delay > 100) is 1.127514e-10, as computed outside this project.
func TestCaseStudyInvertsAKnownTail(t *testing.T) {
	for limit, want := range map[string]float64{"1.13e-10": 0.8, "1.12e-10": 0.799} {
		if got := ask(t, preset(t, "walraevens-hol"), Load, "bulk.over:99slots="+limit).Load; got != want {
			t.Errorf("for %s: got %g, want %g", limit, got, want)
		}
	}
}
