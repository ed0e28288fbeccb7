package main

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

func addJSONFlag(cmd *cobra.Command, asJSON *bool) {
	cmd.Flags().BoolVar(asJSON, "json", false, "print the result as JSON")
}

// printResult writes a result to standard output, as JSON or through text.
func printResult[Result any](cmd *cobra.Command, asJSON bool, result Result, text func(io.Writer, Result) error) error {
	if !asJSON {
		return text(cmd.OutOrStdout(), result)
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	return encoder.Encode(result)
}

func warn(cmd *cobra.Command, message string) {
	_, _ = fmt.Fprintln(cmd.ErrOrStderr(), "warning:", message)
}
