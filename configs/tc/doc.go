// Package tc writes a scenario's router as a shell script of Linux tc commands,
// and reads what tc shows of a device, or such a script, as a scenario.
package tc
