package parallel

import (
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// Loops follow each other at once, nest, and come just as threads fall asleep.
func TestEachHasDoneEveryTaskOnceWhenItReturns(t *testing.T) {
	var callers sync.WaitGroup
	for threads := 1; threads <= 5; threads++ {
		callers.Go(func() {
			pool := Pool{Threads: threads}
			for round := range 300 {
				calls, inside := make([]int, round%9), make([]atomic.Bool, threads)
				err := pool.Each(t.Context(), len(calls), func(worker, index int) {
					if inside[worker].Swap(true) {
						t.Errorf("worker %d has two tasks at once", worker)
					}
					var inner atomic.Int64
					_ = pool.Each(t.Context(), 3, func(_, i int) { inner.Add(1 << i) })
					if round%50 == 8 && worker > 0 {
						time.Sleep(2 * patience)
					}
					calls[index] += int(inner.Load())
					inside[worker].Store(false)
				})
				if err != nil || slices.ContainsFunc(calls, func(sum int) bool { return sum != 7 }) {
					t.Errorf("%d threads: %v, %v", threads, calls, err)
				}
				time.Sleep(time.Duration(round%4) * patience / 2)
			}
		})
	}
	callers.Wait()
}
