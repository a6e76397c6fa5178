// Package parallel describes the machine that a job runs on, and spreads loops
// over its threads. Which thread takes which index is arbitrary, so a loop's
// result must not depend on it.
package parallel

import (
	"context"
	"sync"
	"sync/atomic"

	"example.com/contragen/runtime/system"
)

// Pool is the share of the machine that a job may use.
type Pool struct {
	Threads int
	ISA     system.ISA
	// MemoryLimit bounds the bytes of the whole process, unless it is 0. See Reserve.
	MemoryLimit int
	// Progress, if not nil, hears how far the current loop is, from any thread.
	Progress func(done, total int)
}

// Each calls task for every index below count, in ascending order of start.
// Calls with the same worker, which is below p.Threads, never overlap. Once ctx
// ends it starts no more tasks and returns the cause.
func (p Pool) Each(ctx context.Context, count int, task func(worker, index int)) error {
	var next, done atomic.Int64
	run := func(worker int) {
		for ctx.Err() == nil {
			index := int(next.Add(1)) - 1
			if index >= count {
				return
			}
			task(worker, index)
			if p.Progress != nil {
				p.Progress(int(done.Add(1)), count)
			}
		}
	}
	var others sync.WaitGroup
	var running atomic.Int64
	for worker := 1; worker < min(p.Threads, count); worker++ {
		others.Add(1)
		running.Add(1)
		spawn(func() {
			defer others.Done()
			defer running.Add(-1)
			run(worker)
		})
	}
	run(0)
	spin(func() bool { return running.Load() == 0 })
	others.Wait()
	return context.Cause(ctx)
}

// Apart is Each with the threads in different stretches of the indices, for
// tasks that fill fresh memory. Neighbours would wait for the same page.
func (p Pool) Apart(ctx context.Context, count int, task func(worker, index int)) error {
	threads := max(p.Threads, 1)
	stretch := (count + threads - 1) / threads
	return p.Each(ctx, stretch*threads, func(worker, i int) {
		if index := i%threads*stretch + i/threads; index < count {
			task(worker, index)
		}
	})
}

// Quiet returns p without progress reports, for inner loops.
func (p Pool) Quiet() Pool {
	p.Progress = nil
	return p
}

// PerWorker returns a function that gives each worker its own value, made on first use.
func PerWorker[T any](p Pool, create func() T) func(worker int) T {
	values := make([]func() T, max(p.Threads, 1))
	for i := range values {
		values[i] = sync.OnceValue(create)
	}
	return func(worker int) T { return values[worker]() }
}
