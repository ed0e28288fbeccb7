// Package slotstest holds what the tests of the discrete-time models share.
package slotstest

import (
	"math"
	"strings"
	"testing"

	"github.com/qoslab/qoslab/solver/internal/slots"
)

// Reporter is a test, or one trial of a property test.
type Reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

// Near fails the test unless got is within a relative tolerance of want.
func Near(t Reporter, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance*math.Abs(want)) {
		t.Errorf("%s = %.10g, want %.10g (off by %.2g of it)", what, got, want, got/want-1)
	}
}

// Refused fails the test unless there is an error that holds the phrase.
func Refused(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got the error %v, want one with %q", err, phrase)
	}
}

// Chances holds the probabilities of 0, 1, 2 and so on.
type Chances []float64

// Moments returns the mean and the variance.
func (c Chances) Moments() (moments slots.Moments) {
	for n, chance := range c {
		moments.Mean += float64(n) * chance
	}
	for n, chance := range c {
		moments.Variance += (float64(n) - moments.Mean) * (float64(n) - moments.Mean) * chance
	}
	return moments
}

// Exceed returns the chance of a value above n.
func (c Chances) Exceed(n int) (sum float64) {
	for _, chance := range c[min(n+1, len(c)):] {
		sum += chance
	}
	return sum
}

// Convolve returns the distribution of the sum of two independent counts.
func (c Chances) Convolve(other Chances) Chances {
	sum := make(Chances, len(c)+len(other)-1)
	for i, a := range c {
		for j, b := range other {
			sum[i+j] += a * b
		}
	}
	return sum
}
