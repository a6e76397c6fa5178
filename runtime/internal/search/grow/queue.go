package grow

import "example.com/contragen/runtime/internal/check/reach"

// entry is a leaf that seems to be in the basin.
type entry struct {
	arrival float32
	leaf    reach.Node
	// steps counts those of a flight that is paused.
	steps int32
	depth uint8
	// A leaf that has been tried is to be cut along the axis.
	tried bool
	axis  uint8
}

// queue is a binary heap with the earliest arrival on top. It is container/heap without an allocation for each entry.
type queue []entry

func (q *queue) push(e entry) {
	heap := append(*q, e)
	i := len(heap) - 1
	for ; i > 0 && e.arrival < heap[(i-1)/2].arrival; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *q = e, heap
}

func (q *queue) pop() entry {
	heap := *q
	top, last, i := heap[0], heap[len(heap)-1], 0
	for child := 1; child < len(heap)-1; i, child = child, 2*child+1 {
		if heap[child+1].arrival < heap[child].arrival {
			child++
		}
		if heap[child].arrival >= last.arrival {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], *q = last, heap[:len(heap)-1]
	return top
}
