package main

import (
	"github.com/spf13/cobra"

	"github.com/qoslab/qoslab/internal/units"
)

// addSlotFlag lets a slotted model give its delays in seconds too.
func addSlotFlag(cmd *cobra.Command, seconds *float64) {
	cmd.Flags().Func("slot", "a slot's `time`, such as 8us", func(text string) error {
		slot, err := units.ParseDuration(text)
		*seconds = slot.Seconds()
		return err
	})
}
