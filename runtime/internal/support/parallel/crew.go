package parallel

import (
	"runtime"
	"sync/atomic"
	"time"
)

// patience is how long a thread stays awake for the next loop. Waking one from sleep can take longer than a short loop does.
const patience = time.Millisecond

// crew holds the goroutines that have finished a task and are still awake.
var crew = struct {
	// idle counts those that no task has been promised to.
	idle  atomic.Int64
	tasks chan func()
}{tasks: make(chan func(), 1<<10)}

// spawn runs a task on another goroutine.
func spawn(task func()) {
	if claim() {
		crew.tasks <- task
		return
	}
	go func() {
		for task != nil {
			task()
			task = linger()
		}
	}()
}

// claim takes one goroutine out of the idle ones, if there is any.
func claim() bool {
	for {
		idle := crew.idle.Load()
		if idle == 0 || crew.idle.CompareAndSwap(idle, idle-1) {
			return idle > 0
		}
	}
}

// linger returns the next task, or nil if none comes soon.
func linger() (task func()) {
	crew.idle.Add(1)
	spin(func() bool {
		select {
		case task = <-crew.tasks:
		default:
		}
		return task != nil
	})
	if task == nil && !claim() {
		return <-crew.tasks
	}
	return task
}

// spin returns once a condition holds, or patience is used up.
func spin(holds func() bool) {
	start := time.Now()
	for !holds() && time.Since(start) < patience {
		runtime.Gosched()
	}
}
