// Package gen draws a scenario's traffic and sends it.
//
// A source is a seeded stream of packets, each with a time, a class, a size
// and a session. It knows no clock, so the sender, the simulator and the
// exporters all see the same packets. The random sources start in their steady
// state: the first second is like any other, and no warm-up is needed.
//
// Each class draws from random streams of its own, chosen by the seed and by
// its place in the scenario. Changing one class leaves the packets of the
// others as they were, unless they share inlets or a joint table.
package gen
