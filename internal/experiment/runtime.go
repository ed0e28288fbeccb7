package experiment

import (
	"runtime"
	"runtime/debug"
)

const (
	// garbageAllowance is what may pile up before a collection is let run after all.
	garbageAllowance = 32 << 20
	// The sender and the software router each keep one of Go's processors.
	fewestProcessors = 3
)

// calmRuntime keeps the garbage collector, which stops every goroutine, out of
// the measurement until the returned function is called.
func calmRuntime() (restore func()) {
	debug.FreeOSMemory()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	processors := runtime.GOMAXPROCS(max(runtime.GOMAXPROCS(0), fewestProcessors))
	limit := debug.SetMemoryLimit(int64(memory.Sys-memory.HeapReleased) + garbageAllowance)
	percent := debug.SetGCPercent(-1)
	return func() {
		debug.SetGCPercent(percent)
		debug.SetMemoryLimit(limit)
		runtime.GOMAXPROCS(processors)
	}
}
