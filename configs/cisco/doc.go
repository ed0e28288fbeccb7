// Package cisco writes a scenario's router as Cisco IOS configuration, and
// reads a running-config or the output of "show policy-map interface" as a scenario.
//
// The output follows Cisco's documented syntax. It has not been run on a Cisco device.
package cisco
