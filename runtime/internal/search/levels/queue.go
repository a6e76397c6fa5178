package levels

import "math"

type entry struct {
	value  float64
	vertex int
}

// queue is a binary heap with the lowest value on top. It is written out
// because container/heap allocates for every entry, and there are millions.
type queue []entry

func (q *queue) push(value float64, vertex int) {
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	*q = append(*q, entry{})
	q.siftUp(len(*q)-1, entry{value, vertex})
}

func (q queue) siftUp(hole int, e entry) {
	for ; hole > 0 && q[(hole-1)/2].value > e.value; hole = (hole - 1) / 2 {
		q[hole] = q[(hole-1)/2]
	}
	q[hole] = e
}

// pop walks the hole down to a leaf without looking at the entry that will
// fill it, which saves half the comparisons.
func (q *queue) pop() (value float64, vertex int) {
	heap := *q
	top, last, hole := heap[0], len(heap)-1, 0
	for child := 1; child < last; child = 2*hole + 1 {
		right := 0
		if heap[child+1].value < heap[child].value {
			right = 1
		}
		heap[hole], hole = heap[child+right], child+right
	}
	heap.siftUp(hole, heap[last])
	*q = heap[:last]
	return top.value, top.vertex
}
