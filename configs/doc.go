// Package configs loads, checks and writes scenarios, and holds the presets.
package configs
