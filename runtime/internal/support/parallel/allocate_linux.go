package parallel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePageBytes = 2 << 20

// Allocate returns count zeros, on huge pages if they fill one. Faulting in small
// pages can take longer than all that is then done with a large array.
func Allocate[T any](count int) []T {
	var zero T
	width := int(unsafe.Sizeof(zero))
	if count*width < hugePageBytes {
		return make([]T, count)
	}
	data := make([]T, count+hugePageBytes/width)
	skip := int(-uintptr(unsafe.Pointer(&data[0]))%hugePageBytes) / width
	data = data[skip:][:count:count]
	// Where the kernel declines the advice, small pages serve.
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), count*width), unix.MADV_HUGEPAGE)
	return data
}
