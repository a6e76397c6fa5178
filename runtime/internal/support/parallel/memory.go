package parallel

import (
	"fmt"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

var machineMemory = sync.OnceValues(availableMemory)

// Memory returns the bytes that the whole process may hold: MemoryLimit, or
// less if the machine allows less. It does not change during a run.
func (p Pool) Memory() int {
	machine, _ := machineMemory()
	if p.MemoryLimit > 0 {
		return min(p.MemoryLimit, machine)
	}
	return machine
}

// Reserve returns a *MemoryError unless need more bytes fit beside what the
// process holds. A step calls it just before it allocates them, and may then
// rely on garbage having been returned to the system if that was necessary.
func (p Pool) Reserve(what string, need int, advice string) error {
	limit := p.Memory()
	if need <= room(limit) {
		return nil
	}
	debug.FreeOSMemory()
	left := room(limit)
	if need <= left {
		return nil
	}
	return &MemoryError{What: what, Advice: advice, Need: need, Held: limit - left, Limit: limit}
}

// LimitCollector makes the garbage collector keep the process within p.Memory(),
// until restore is called. The setting is the whole process's.
func (p Pool) LimitCollector() (restore func()) {
	earlier := debug.SetMemoryLimit(-1)
	debug.SetMemoryLimit(min(earlier, int64(max(p.Memory()-readUsage().code, 0))))
	return func() { debug.SetMemoryLimit(earlier) }
}

// room returns the size of the largest allocation that keeps the process within limit.
func room(limit int) int {
	h, u := readHeap(), readUsage()
	// Freed addresses stay mapped and may lie in pieces, so only half of them are counted on.
	addresses := max(u.addressesLeft(), h.idle/2)
	return min(limit-(h.mapped-h.released)-u.code, addresses)
}

// heap is the Go runtime's account of its memory, in bytes. Unlike the
// resident size, it includes what is allocated but not yet touched.
type heap struct {
	mapped int
	// idle is the part that holds no object, and released the part of that which the system has back.
	idle, released int
}

func readHeap() heap {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	bytes := func(i int) int { return int(samples[i].Value.Uint64()) }
	return heap{mapped: bytes(0), idle: bytes(1) + bytes(2), released: bytes(2)}
}

// MemoryError refuses a step that would not fit.
type MemoryError struct {
	// What names the thing to be stored, and Advice says how to make it smaller.
	What, Advice string
	// Need is in addition to Held, which the process already uses.
	Need, Held, Limit int
}

func (e *MemoryError) Error() string {
	beside := ""
	if e.Held > 0 && e.Need <= e.Limit {
		beside = fmt.Sprintf(" beside the %s in use", Bytes(e.Held))
	}
	advice := e.Advice
	if machine, byUlimit := machineMemory(); byUlimit {
		advice += fmt.Sprintf(" (ulimit -v or -d leaves only %s beside the addresses that Go reserves)", Bytes(machine))
	}
	return fmt.Sprintf("%s would need %s of memory%s, and the limit is %s: %s", e.What, Bytes(e.Need), beside, Bytes(e.Limit), advice)
}

// Bytes prints a size.
func Bytes(count int) string {
	size, units := float64(count), []string{"B", "kB", "MB", "GB", "TB", "PB"}
	for size >= 999.5 && len(units) > 1 {
		size, units = size/1000, units[1:]
	}
	return fmt.Sprintf("%.3g %s", size, units[0])
}
