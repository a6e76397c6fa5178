package cholesky

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// abandoned is the frontier of rows that will never be finished.
const abandoned = -1

// spinTime is how long a wait polls before it sleeps. Most waits are shorter
// than the time that a sleeping thread takes to wake.
const spinTime = 50 * time.Microsecond

// frontier tells other threads how many columns of a tile row are final.
type frontier struct {
	columns atomic.Int64
	lock    sync.Mutex
	moved   sync.Cond
}

func newFrontiers(count int) []frontier {
	frontiers := make([]frontier, count)
	for i := range frontiers {
		frontiers[i].moved.L = &frontiers[i].lock
	}
	return frontiers
}

// publish moves the frontier to columns, which may be abandoned.
func (f *frontier) publish(columns int) {
	f.lock.Lock()
	f.columns.Store(int64(columns))
	f.lock.Unlock()
	f.moved.Broadcast()
}

// reached reports whether that many columns are final already.
func (f *frontier) reached(columns int) bool { return f.columns.Load() >= int64(columns) }

// await waits until that many columns are final, or reports false if they never will be.
func (f *frontier) await(columns int) bool {
	if f.reached(columns) {
		return true
	}
	pending := func() bool { return !f.reached(columns) && f.columns.Load() != abandoned }
	for began := time.Now(); pending() && time.Since(began) < spinTime; {
		runtime.Gosched()
	}
	f.lock.Lock()
	defer f.lock.Unlock()
	for pending() {
		f.moved.Wait()
	}
	return f.reached(columns)
}
